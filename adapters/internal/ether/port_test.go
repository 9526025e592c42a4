package ether

import (
	"bytes"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

// cable joins two ports.
type cable struct {
	t        testing.TB
	now      time.Duration
	ports    [2]*Port
	underway [][]byte // behind their virtio headers
	carried  [][]byte
	frames   []routing.Frame
	drops    map[routing.Reason]int
}

func newCable(t testing.TB, first string) *cable {
	c, addr := &cable{t: t, drops: map[routing.Reason]int{}}, netip.MustParsePrefix(first)
	c.plug(0, MAC{2, 0, 0, 0, 0, 1}, addr)
	c.plug(1, MAC{2, 0, 0, 0, 0, 2}, netip.PrefixFrom(addr.Addr().Next(), addr.Bits()))
	return c
}

func eachFamily(t *testing.T, test func(*testing.T, *cable)) {
	t.Run("IPv4", func(t *testing.T) { test(t, newCable(t, "10.77.0.1/16")) })
	t.Run("IPv6", func(t *testing.T) { test(t, newCable(t, "fd77::1/64")) })
}

func (c *cable) plug(i int, mac MAC, addr netip.Prefix) {
	c.ports[i] = NewPort(mac, addr, 16, func(frame []byte, _ bool) error {
		c.underway = append(c.underway, bytes.Clone(frame))
		return nil
	})
}

func (c *cable) addr(i int) netip.Addr { return c.ports[i].addr.Addr() }

// send makes port 0 send a datagram whose source is a third node.
func (c *cable) send(to netip.Addr) routing.Frame {
	h := ip.Header{Src: c.addr(1).Next(), Dst: ip.Broadcast(c.addr(0)), HopLimit: 5}
	f := routing.Frame{From: c.addr(0), To: to, Data: h.BuildUDP(nil, 654, []byte("hello"))}
	if ok, _ := c.ports[0].Send(c.now, &f); !ok {
		c.drops[routing.QueueFull]++
	}
	return f
}

func (c *cable) take(p *Port) {
	frames, drops := p.Take()
	c.frames = append(c.frames, frames...)
	for _, why := range drops {
		c.drops[why]++
	}
}

func (c *cable) settle() {
	for len(c.underway) > 0 {
		for _, frame := range new(Finisher).Finish(c.underway[0]) {
			c.carried = append(c.carried, frame)
			for _, p := range c.ports {
				p.Receive(c.now, bytes.Clone(frame))
				c.take(p)
			}
		}
		c.underway = c.underway[1:]
	}
}

func (c *cable) expect(want ...routing.Frame) {
	c.t.Helper()
	c.settle()
	if diff := cmp.Diff(want, c.frames, cmpopts.EquateComparable(netip.Addr{}), cmpopts.IgnoreUnexported(routing.Frame{})); diff != "" {
		c.t.Error(diff)
	}
	c.frames = nil
}

func TestAFrameNamesItsTransmitterNotItsSource(t *testing.T) {
	eachFamily(t, func(t *testing.T, c *cable) {
		c.expect(c.send(netip.Addr{}), c.send(netip.Addr{}))
		c.plug(0, MAC{2, 0, 0, 0, 0, 9}, c.ports[0].addr) // with a new interface
		c.expect(c.send(c.addr(1)), c.send(c.addr(1)))
		c.plug(1, c.ports[1].mac, c.ports[1].addr) // having forgotten all
		c.expect(c.send(c.addr(1)))
		if len(c.drops) > 0 {
			t.Error(c.drops)
		}
	})
}

func TestAnotherDecoderReadsWhatWeWrite(t *testing.T) {
	eachFamily(t, func(t *testing.T, c *cable) {
		_ = c.ports[1].Announce()
		c.expect(c.send(netip.Addr{}), c.send(c.addr(1)))
		for _, frame := range c.carried {
			p := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.Default)
			for _, layer := range p.Layers() {
				if l, ok := layer.(interface {
					SetNetworkLayerForChecksum(gopacket.NetworkLayer) error
				}); ok {
					_ = l.SetNetworkLayerForChecksum(p.NetworkLayer())
				}
			}
			if err, wrong := p.VerifyChecksums(); err != nil || len(wrong) > 0 || p.ErrorLayer() != nil {
				t.Error(err, wrong, p)
			}
		}
		if c.addr(0).Is4() && !slices.ContainsFunc(c.carried, func(frame []byte) bool {
			return MAC(frame).isGroup() && bytes.HasPrefix(frame[HeaderLen+16:], []byte{10, 77, 255, 255})
		}) {
			t.Error("nothing went to the subnet's broadcast address")
		}
	})
}

func TestQuestionsEndAndAreBounded(t *testing.T) {
	eachFamily(t, func(t *testing.T, c *cable) {
		absent := c.addr(1).Next()
		for range maxWaiting + 1 {
			c.send(absent)
		}
		for range maxQuestions {
			absent = absent.Next()
			c.send(absent)
		}
		for at, ok := c.ports[0].Deadline(); ok; at, ok = c.ports[0].Deadline() {
			c.now = at
			c.ports[0].Advance(at)
			c.take(c.ports[0])
		}
		want := map[routing.Reason]int{routing.QueueFull: 2, Unresolved: maxWaiting + maxQuestions - 1}
		if !cmp.Equal(c.drops, want) || len(c.underway) != maxQuestions*maxAsks || c.now != time.Second {
			t.Errorf("%v and %d questions after %v", c.drops, len(c.underway), c.now)
		}
	})
}

func TestInventedStationsCannotStopTransmission(t *testing.T) {
	eachFamily(t, func(t *testing.T, c *cable) {
		c.send(netip.Addr{})
		frame := c.underway[0][OffloadLen:]
		for i := range 1000 {
			be.PutUint16(frame[8:], uint16(1+i))
			c.ports[0].Receive(0, frame)
		}
		c.take(c.ports[0])
		if c.drops[UnknownNeighbor] != 1000-maxQuestions {
			t.Error(c.drops)
		}
		c.underway = nil
		c.expect(c.send(c.addr(1)))
	})
}

func TestABindingInUseIsRenewedWithoutDelayingFrames(t *testing.T) {
	eachFamily(t, func(t *testing.T, c *cable) {
		for ; c.now < 5*bindingLife; c.now += time.Second {
			f := c.send(c.addr(1))
			if _, waits := c.ports[0].Deadline(); waits != (c.now == 0) {
				t.Fatalf("at %v: waits is %v", c.now, waits)
			}
			c.expect(f)
		}
		if extra := len(c.carried) - 300; extra > 2*11 {
			t.Errorf("%d frames besides the data", extra)
		}
	})
}

func TestAConflictIsCounted(t *testing.T) {
	eachFamily(t, func(t *testing.T, c *cable) {
		c.plug(1, c.ports[1].mac, c.ports[0].addr)
		_ = c.ports[1].Announce()
		c.settle()
		if c.drops[AddressConflict] != 1 {
			t.Error(c.drops)
		}
	})
}

func TestDamagedDiscoveryTeachesNothing(t *testing.T) {
	resealed := func(at int, value byte) func(ip.Packet) {
		return func(p ip.Packet) {
			p.Payload()[at] = value
			p.SealPayload(2)
		}
	}
	for name, damage := range map[string]func(ip.Packet){
		"checksum":         func(p ip.Packet) { p.Payload()[23]++ },
		"multicast target": resealed(8, 0xff),
		"empty option":     resealed(25, 0),
		"long option":      resealed(25, 4),
	} {
		c := newCable(t, "fd77::1/64")
		_ = c.ports[1].Announce()
		damage(c.underway[0][packetAt:])
		c.settle()
		if c.drops[routing.Malformed] != 1 || c.ports[0].byMAC.Get(0, c.ports[1].mac) != nil {
			t.Errorf("%s: the drops are %v", name, c.drops)
		}
	}
}

func FuzzReceive(f *testing.F) {
	subnets := []string{"10.77.0.1/16", "fd77::1/64"}
	for _, subnet := range subnets {
		c := newCable(f, subnet)
		c.expect(c.send(netip.Addr{}), c.send(c.addr(1)))
		for _, frame := range c.carried {
			f.Add(append(make([]byte, OffloadLen), frame...))
		}
		f.Add(mergedSample(f, subnet))
		f.Add(bundleSample(f, subnet))
		f.Add(tunnels[0].merged(mergedSample(f, subnet), netip.MustParsePrefix(subnet).Addr()))
	}
	f.Add(append(make([]byte, OffloadLen), query(netip.IPv6Unspecified(), 28)...))
	f.Fuzz(func(t *testing.T, b []byte) {
		for _, subnet := range subnets {
			c := newCable(t, subnet)
			c.underway = [][]byte{bytes.Clone(b)}
			c.settle()
			for _, frame := range c.frames {
				if _, err := ip.Parse(frame.Data); err != nil || !c.ports[0].addr.Contains(frame.From) {
					t.Errorf("%+v: %v", frame, err)
				}
			}
		}
	})
}
