package modem_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/modem"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/protocols/aodv"
	"github.com/hopkit/hopkit/routing"
)

const bitRate = 5000

func newAir() *air {
	return &air{airtime: func(bytes int) time.Duration { return time.Duration(8*bytes) * time.Second / bitRate }}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func addr(host byte) netip.Addr { return netip.AddrFrom4([4]byte{10, 77, 0, host}) }

// end is a link, and all that it has told its node.
type end struct {
	live.Link
	addr   netip.Addr
	served chan error

	mu  sync.Mutex
	log told
}

type told struct {
	received, failed []routing.Frame
	outcomes         []routing.Outcome
	drops            []routing.Reason
}

func (e *end) note(change func(*told)) {
	e.mu.Lock()
	defer e.mu.Unlock()
	change(&e.log)
}

func (e *end) told() (log told) {
	e.note(func(l *told) { log = *l })
	return log
}

func (e *end) Receive(fs ...routing.Frame) {
	e.note(func(l *told) { l.received = append(l.received, fs...) })
}
func (e *end) Fail(f *routing.Frame)   { e.note(func(l *told) { l.failed = append(l.failed, *f) }) }
func (e *end) Drop(why routing.Reason) { e.note(func(l *told) { l.drops = append(l.drops, why) }) }
func (e *end) Conclude(o routing.Outcome) {
	e.note(func(l *told) { l.outcomes = append(l.outcomes, o) })
}

func open(t *testing.T, r modem.Radio, host byte, cfg modem.Config) *end {
	if !cfg.Addr.IsValid() {
		cfg.Addr = netip.PrefixFrom(addr(host), 24)
	}
	cfg.BitRate = bitRate
	e := &end{Link: must(modem.New(r, cfg)), addr: cfg.Addr.Addr(), served: make(chan error, 1)}
	go func() { e.served <- e.Serve(e) }()
	synctest.Wait()
	t.Cleanup(func() { _ = e.Close() })
	return e
}

func (e *end) frame(to netip.Addr, size int) *routing.Frame {
	data := ip.Header{Src: e.addr, Dst: addr(99), HopLimit: 9}.BuildUDP(nil, 7, bytes.Repeat([]byte{byte(size)}, size-28))
	return &routing.Frame{Data: data, From: e.addr, To: to}
}

func (e *end) post(t *testing.T, f *routing.Frame) {
	t.Helper()
	if err := e.Send(f); err != nil {
		t.Fatal(err)
	}
}

func TestAFullPacketArrivesWithItsSignalAndIsOverheard(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		on := newAir()
		a := open(t, on.add(), 1, modem.Config{FrameSize: 32})
		b := open(t, on.add(), 2, modem.Config{FrameSize: 32, Signal: true})
		bystander := open(t, on.add(), 3, modem.Config{})
		deaf := open(t, on.add(), 4, modem.Config{NoOverhearing: true})
		want := routing.Link{MTU: 1500, Rate: bitRate, Feedback: true, Outcomes: true, Signal: true, Overhearing: true}
		if diff := cmp.Diff(want, b.Properties()); diff != "" {
			t.Error(diff)
		}
		f := a.frame(b.addr, 1500)
		a.post(t, f)
		time.Sleep(time.Minute)
		got := b.told().received
		if len(got) != 1 || !bytes.Equal(got[0].Data, f.Data) || got[0].From != a.addr || got[0].To != b.addr {
			t.Fatalf("got %+v", got)
		}
		if dBm := got[0].Signal.DBm(); math.Abs(dBm+100) > 1e-9 {
			t.Errorf("the signal is %v dBm", dBm)
		}
		if got := bystander.told().received; len(got) != 1 || got[0].To != b.addr || got[0].Signal != 0 {
			t.Errorf("overheard %+v", got)
		}
		if got := deaf.told().received; len(got) > 0 {
			t.Errorf("overheard %+v", got)
		}
		if got := a.told().outcomes; !slices.Equal(got, []routing.Outcome{{To: b.addr, Acked: true, Attempts: 1}}) {
			t.Errorf("the outcomes are %+v", got)
		}
	})
}

func TestAnAbsentNextHopIsReportedUnlessAcksAreOff(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		on, other := newAir(), newAir()
		a := open(t, on.add(), 1, modem.Config{AttemptLimit: 3})
		silent := open(t, other.add(), 1, modem.Config{NoAcks: true})
		f := a.frame(addr(2), 60)
		f.Tag = 5
		a.post(t, f)
		silent.post(t, f)
		want := bytes.Clone(f.Data)
		clear(f.Data) // it was only lent
		time.Sleep(time.Minute)
		got := a.told()
		if len(got.failed) != 1 || got.failed[0].Tag != 5 || !bytes.Equal(got.failed[0].Data, want) || len(on.bursts()) != 3 {
			t.Errorf("after %d frames: %+v", len(on.bursts()), got)
		}
		if !slices.Equal(got.outcomes, []routing.Outcome{{To: addr(2), Attempts: 3}}) {
			t.Errorf("the outcomes are %+v", got.outcomes)
		}
		got = silent.told()
		if silent.Properties().Feedback || len(got.failed)+len(got.outcomes) > 0 || len(other.bursts()) != 1 {
			t.Errorf("without acknowledgements, after %d frames: %+v", len(other.bursts()), got)
		}
	})
}

func TestControlDisplacesDataFromAFullQueue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		on := newAir()
		a, b := open(t, on.add(), 1, modem.Config{QueueLimit: 2}), open(t, on.add(), 2, modem.Config{})
		for size := range 3 {
			a.post(t, a.frame(b.addr, 50+size))
		}
		if length, limit := a.Link.(interface{ Queue() (int, int) }).Queue(); length != 2 || limit != 2 {
			t.Errorf("the queue has %d of %d", length, limit)
		}
		if err := a.Send(a.frame(b.addr, 60)); !errors.Is(err, live.ErrQueueFull) {
			t.Errorf("a full queue gave %v", err)
		}
		message := a.frame(b.addr, 70)
		message.Control = true
		a.post(t, message)
		time.Sleep(time.Minute)
		var sizes []int
		for _, f := range b.told().received {
			sizes = append(sizes, len(f.Data))
		}
		if !slices.Equal(sizes, []int{70, 50, 51}) || !slices.Equal(a.told().drops, []routing.Reason{routing.QueueFull}) {
			t.Errorf("packets of %v bytes arrived, and the drops are %v", sizes, a.told().drops)
		}
	})
}

func TestARadioThatCanSenseWaitsForTheChannel(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		on := newAir()
		a := open(t, sensingRadio{on.add()}, 1, modem.Config{})
		jammer := on.add()
		go jammer.Transmit(make([]byte, bitRate/8*3)) //nolint:errcheck // it never fails
		synctest.Wait()
		a.post(t, a.frame(netip.Addr{}, 50))
		time.Sleep(time.Minute)
		if sent := on.bursts(); len(sent) != 2 || sent[1].start.Sub(sent[0].start) < 3*time.Second {
			t.Errorf("%d frames were sent, the last at %v", len(sent), sent[len(sent)-1].start)
		}
	})
}

func TestCloseSendsTheGoodbyeAndNoData(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		on := newAir()
		a, b := open(t, on.add(), 1, modem.Config{}), open(t, on.add(), 2, modem.Config{})
		goodbye := a.frame(netip.Addr{}, 40)
		goodbye.Control = true
		a.post(t, a.frame(b.addr, 1000))
		a.post(t, goodbye)
		began := time.Now()
		if err := a.Close(); err != nil || time.Since(began) > time.Second {
			t.Errorf("Close took %v, and gave %v", time.Since(began), err)
		}
		if err := <-a.served; !errors.Is(err, net.ErrClosed) {
			t.Errorf("the link ended with %v", err)
		}
		synctest.Wait()
		if got := b.told().received; len(got) != 1 || !bytes.Equal(got[0].Data, goodbye.Data) {
			t.Errorf("got %+v", got)
		}
		if a.Send(goodbye) == nil {
			t.Error("a closed link took a frame")
		}
	})
}

func TestFramesThatCannotBeReadAreCountedAndLoggedOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		on := newAir()
		core, logs := observer.New(zap.WarnLevel)
		a := open(t, on.add(), 1, modem.Config{Logger: zap.New(core)})
		stranger := open(t, on.add(), 0, modem.Config{Addr: netip.MustParsePrefix("10.78.0.2/24")})
		unchecked := open(t, on.add(), 3, modem.Config{Checksummed: true})
		raw := on.add()
		for range 2 {
			for _, from := range []*end{stranger, unchecked} {
				from.post(t, from.frame(netip.Addr{}, 40))
				time.Sleep(time.Second)
			}
			_ = raw.Transmit([]byte{2 << 5, 0, 0, 0, 0, 0, 0})
			_ = raw.Transmit([]byte{1})
		}
		synctest.Wait()
		round := []routing.Reason{live.OutsideSubnet, routing.Malformed, routing.Malformed, routing.Malformed}
		if got := a.told(); !slices.Equal(got.drops, slices.Repeat(round, 2)) || len(got.received) > 0 {
			t.Errorf("got %+v", got)
		}
		said := logs.All()
		for i, want := range []string{"another subnet", "no checksum", "another version", "damaged"} {
			if len(said) != len(round) || !strings.Contains(said[i].ContextMap()["error"].(string), want) {
				t.Fatalf("the log lacks %q: %v", want, said)
			}
		}
	})
}

// brokenRadio fails to transmit, and fails to receive once it is unplugged.
type brokenRadio struct{ unplugged chan struct{} }

func (brokenRadio) Transmit([]byte) error { return io.ErrShortWrite }
func (brokenRadio) Close() error          { return nil }
func (brokenRadio) String() string        { return "ttyUSB0" }

func (r brokenRadio) Receive([]byte) (int, float64, error) {
	<-r.unplugged
	return 0, 0, io.ErrUnexpectedEOF
}

func TestOnlyAFailureToReceiveEndsTheLink(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := brokenRadio{make(chan struct{})}
		a := open(t, r, 1, modem.Config{})
		a.post(t, a.frame(netip.Addr{}, 40))
		time.Sleep(time.Minute)
		if got := a.told().drops; !slices.Equal(got, []routing.Reason{"radio-error"}) || len(a.served) > 0 || fmt.Sprint(a.Link) != "ttyUSB0" {
			t.Errorf("%v has the drops %v", a, got)
		}
		close(r.unplugged)
		if err := <-a.served; !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("the link ended with %v", err)
		}
	})
}

func TestLiveNodesRouteOverDamagingRadios(t *testing.T) {
	for _, subnet := range []string{"10.77.0.0/24", "fd77::/64"} {
		synctest.Test(t, func(t *testing.T) {
			on := newAir()
			frames := 0
			on.setSpoil(func(from, to int, frame []byte) []byte {
				if from != to+1 && to != from+1 {
					return nil
				}
				frames++
				if frames%13 == 0 {
					frame[frames%len(frame)] ^= 0x10
				}
				return frame
			})
			var nodes []*live.Node
			prefix := netip.MustParsePrefix(subnet)
			for range 3 {
				prefix = netip.PrefixFrom(prefix.Addr().Next(), prefix.Bits())
				link := must(modem.New(on.add(), modem.Config{Addr: prefix, BitRate: bitRate}))
				slow := aodv.New(aodv.Config{NodeTraversalTime: time.Second, ActiveRouteTimeout: 5 * time.Minute})
				node := must(live.Start(live.Config{Addr: prefix, ColdStart: true}, link, slow))
				defer node.Close() //nolint:errcheck // the test's radios close without an error
				nodes = append(nodes, node)
			}
			from, to := must(nodes[0].ListenPacket(5000)), must(nodes[2].ListenPacket(6000))
			buf := make([]byte, 2000)
			for i := range 5 {
				message := bytes.Repeat([]byte{byte(i)}, 1200)
				must(from.WriteTo(message, to.LocalAddr()))
				_ = to.SetReadDeadline(time.Now().Add(2 * time.Minute))
				if n, _, err := to.ReadFrom(buf); err != nil || !bytes.Equal(buf[:n], message) {
					t.Fatalf("%s: datagram %d has %d bytes: %v", subnet, i, n, err)
				}
			}
		})
	}
}

func TestABadConfigurationNamesItsField(t *testing.T) {
	good := netip.MustParsePrefix("10.77.0.1/24")
	shrinking := func(bytes int) time.Duration { return time.Second / time.Duration(bytes) }
	for field, cfg := range map[string]modem.Config{
		"Addr":         {BitRate: bitRate},
		"BitRate":      {Addr: good},
		"Airtime":      {Addr: good, Airtime: shrinking},
		"FrameSize":    {Addr: good, BitRate: bitRate, FrameSize: 10},
		"Latency":      {Addr: good, BitRate: bitRate, Latency: -1},
		"DutyCycle":    {Addr: good, BitRate: bitRate, DutyCycle: 10},
		"AttemptLimit": {Addr: good, BitRate: bitRate, AttemptLimit: -1},
		"QueueLimit":   {Addr: good, BitRate: bitRate, QueueLimit: -1},
		"MTU":          {Addr: netip.MustParsePrefix("fd77::1:2:3:4/64"), BitRate: bitRate, FrameSize: 28},
	} {
		_, err := modem.New(newAir().add(), cfg)
		if bad, ok := errors.AsType[*routing.FieldError](err); !ok || bad.Field != field {
			t.Errorf("%s: got %v", field, err)
		}
	}
}

func TestLoRaHasTheAirtimeOfTheDataSheet(t *testing.T) {
	for sf := 7; sf <= 12; sf++ {
		for _, bandwidth := range []float64{62.5e3, 125e3, 500e3} {
			for codingRate := 5; codingRate <= 8; codingRate++ {
				cfg := must(modem.LoRa{SpreadingFactor: sf, Bandwidth: bandwidth, CodingRate: codingRate, Preamble: 12}.Config())
				symbol := math.Pow(2, float64(sf)) / bandwidth
				optimized := 0
				if symbol > 0.016 {
					optimized = 1
				}
				for size := 1; size <= cfg.FrameSize; size++ {
					blocks := math.Ceil(float64(8*size-4*sf+28+16) / float64(4*(sf-2*optimized)))
					want := (12 + 4.25 + 8 + blocks*float64(codingRate)) * symbol
					if got := cfg.Airtime(size).Seconds(); math.Abs(got-want) > 1e-6 {
						t.Fatalf("SF%d, %v Hz, 4/%d, %d bytes: %v s, want %v", sf, bandwidth, codingRate, size, got, want)
					}
				}
			}
		}
	}
	if _, err := (modem.LoRa{SpreadingFactor: 13}).Config(); err == nil {
		t.Error("SF13 was taken")
	}
}
