package dtn

import (
	"net/netip"
	"reflect"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/routing"
)

func sampleMessages() []message {
	k := key{netip.MustParseAddr("10.0.0.1"), 7}
	g := greeting{boot: 1, digest: 2, interval: 3 * time.Second, laden: true}
	receipts := []receipt{{k, time.Minute}}
	return []message{
		{kind: kindBeacon, greeting: g},
		{kind: kindBeacon, greeting: g, receipts: receipts, keys: []key{k}},
		{kind: kindCall, greeting: g},
		{kind: kindOffer, greeting: g, serial: 1, receipts: receipts, labels: []label{{k, netip.MustParseAddr("10.0.0.3"), time.Hour, 1 << 63, true}}},
		{kind: kindAnswer, greeting: g, serial: 1, replies: []reply{{statusWanted, 0}, {statusHeld, 300}}},
		{kind: kindAck, greeting: g, keys: []key{k}, replies: []reply{{statusTaken, 0}}},
		{kind: kindReceipt, keys: []key{k, k}},
		{kind: kindThanks, keys: []key{k}},
	}
}

func TestMessagesArriveAsTheyWereSent(t *testing.T) {
	for _, want := range sampleMessages() {
		var got message
		if err := got.decode(want.append(nil), 4); err != nil || !reflect.DeepEqual(want, got) {
			t.Errorf("%+v became %+v: %v", want, got, err)
		}
	}
}

func TestAnotherVersionIsNamed(t *testing.T) {
	core, logs := observer.New(zap.WarnLevel)
	net := simtest.New(t, memnet.Config{Logger: zap.New(core)}, memnet.Line(2), New(Config{}))
	net.Forge(0, 1, port, 1, []byte{2 * version})
	net.RunFor(time.Second)
	if said := logs.All(); len(said) != 1 || said[0].ContextMap()["error"] != errVersion.Error() {
		t.Error(said)
	}
}

func FuzzMessage(f *testing.F) {
	for _, m := range sampleMessages() {
		f.Add(m.append(nil))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, addrSize := range []int{4, 16} {
			var first, second message
			if first.decode(data, addrSize) != nil {
				continue
			}
			if err := second.decode(first.append(nil), addrSize); err != nil || !reflect.DeepEqual(first, second) {
				t.Errorf("%+v became %+v: %v", first, second, err)
			}
		}
	})
}

func sampleHeader() []byte {
	h := header{next: ip.UDP, tunnelled: true, holder: netip.MustParseAddr("10.0.0.2")}
	h.life = time.Minute
	return h.append(nil)
}

func FuzzHeader(f *testing.F) {
	f.Add(sampleHeader())
	f.Fuzz(func(t *testing.T, data []byte) {
		first, size, err := decodeHeader(data, 4)
		if err != nil {
			return
		}
		if second, _, err := decodeHeader(first.append(nil), 4); err != nil || first != second || size > len(data) {
			t.Errorf("%+v of %d bytes became %+v: %v", first, size, second, err)
		}
	})
}

func FuzzBriefing(f *testing.F) {
	sample, _ := (&briefing{flag: true, fallback: 0.5, estimates: []estimate{{netip.MustParseAddr("fd00::1"), 3}}}).AppendBinary(nil)
	f.Add(sample)
	f.Fuzz(func(t *testing.T, data []byte) {
		var first, second briefing
		if first.UnmarshalBinary(data) != nil {
			return
		}
		again, _ := first.AppendBinary(nil)
		if err := second.UnmarshalBinary(again); err != nil || !reflect.DeepEqual(first, second) {
			t.Errorf("%+v became %+v: %v", first, second, err)
		}
	})
}

// fixedStore loads one record.
type fixedStore Record

func (s fixedStore) Load() ([]Record, error)      { return []Record{Record(s)}, nil }
func (fixedStore) Write([][]byte, []Record) error { return nil }

func FuzzRecord(f *testing.F) {
	k := key{netip.MustParseAddr("10.0.0.1"), 7}
	packet := ip.Header{Src: k.src, Dst: netip.MustParseAddr("10.0.0.2"), HopLimit: 9}.BuildUDP(nil, 9, nil)
	f.Add(recordKey(recordParcel, k), append(make([]byte, 8), packet...))
	f.Add(recordKey(recordAwaited, k), []byte{0, 1, 0, 2, 10, 0, 0, 2})
	f.Add(recordKey(recordReceipt, k), []byte{})
	f.Fuzz(func(t *testing.T, key, value []byte) {
		net, err := memnet.New(memnet.Line(2), New(Config{Store: fixedStore{key, value, 10 * time.Second}}))
		if err == nil {
			net.RunFor(20 * time.Second)
			wantEmpty(t, net)
		}
	})
}

func wantEmpty(t *testing.T, net *memnet.Network) {
	for node := range net.Len() {
		if r, _ := routing.Find[*router](net.Router(node)); len(r.parcels)+len(r.byKey)+len(r.bySender)+r.spreading != 0 {
			t.Errorf("node %d is left with %+v", node, r.shelf)
		}
	}
}

// Whatever a neighbour sends in the middle of a hand-over, the nodes go on and their books balance.
func FuzzRouter(f *testing.F) {
	for i, m := range sampleMessages() {
		f.Add(uint8(i), m.append(nil))
	}
	f.Add(uint8(0), sampleHeader())
	f.Fuzz(func(t *testing.T, scheme uint8, data []byte) {
		build := []func(Config) routing.Protocol{New, Epidemic, Spray, Prophet}[scheme%4]
		net := simtest.New(t, memnet.Config{PoisonBuffers: true}, memnet.Line(3), build(Config{Life: 20 * time.Second, StoreLimit: 2}))
		data = data[:min(len(data), net.MaxPayload())]
		net.Post(0, 2)
		for net.Stats().ControlPackets < 5+int(scheme/4%16) {
			net.Step(time.Minute)
		}
		for to := range 3 {
			from := (to + 1) % 3
			net.Forge(from, to, port, 1, data)
			h := ip.Header{Src: net.Addr(0), Dst: net.Addr(2), HopLimit: 9}
			net.Must(net.Inject(from, to, h.Build(nil, ipProtocol, data)))
		}
		net.RunFor(30 * time.Second)
		for node := range 3 {
			r, _ := routing.Find[*router](net.Router(node))
			if len(r.parcels) > 2 || len(r.parcels) != len(r.byKey) || r.spreading > len(r.parcels) {
				t.Errorf("node %d has %+v", node, r.shelf)
			}
		}
	})
}
