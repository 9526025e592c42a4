package dtn_test

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/simtest"
	"github.com/hopkit/hopkit/protocols/dtn"
	"github.com/hopkit/hopkit/routing"
)

type scheme struct {
	name string
	new  func(dtn.Config) routing.Protocol
}

var schemes = []scheme{{"courier", dtn.New}, {"epidemic", dtn.Epidemic}, {"spray", dtn.Spray}, {"prophet", dtn.Prophet}}

func forEachScheme(t *testing.T, test func(t *testing.T, build func(dtn.Config) routing.Protocol)) {
	for _, s := range schemes {
		t.Run(s.name, func(t *testing.T) { test(t, s.new) })
	}
}

// mesh is a network that notes its receipts, also across restarts.
type mesh struct {
	*simtest.Net
	receipts []routing.Receipt
}

func newMesh(t testing.TB, cfg memnet.Config, topology memnet.Topology, protocol routing.Protocol) *mesh {
	t.Helper()
	m := new(mesh)
	cfg.PoisonBuffers = true
	m.Net = simtest.New(t, cfg, topology, func(node *routing.Node) (routing.Router, error) {
		router, err := node.Wrap(protocol, routing.Hooks{})
		if carrier, ok := routing.Find[routing.Carrier](router); ok {
			carrier.OnReceipt(func(r routing.Receipt) { m.receipts = append(m.receipts, r) })
		}
		return router, err
	})
	return m
}

const appPort = 4000

func (m *mesh) datagram(src, dst int, payload []byte) []byte {
	return ip.Header{Src: m.Addr(src), Dst: m.Addr(dst), HopLimit: ip.DefaultHopLimit}.BuildUDP(nil, appPort, payload)
}

func (m *mesh) carry(src, dst int) error {
	_, _, err := m.CarryPacket(src, m.datagram(src, dst, []byte("hello")))
	return err
}

// meet joins two nodes for a minute, and then leaves them time to notice that they have parted.
func (m *mesh) meet(a, b int) {
	m.Must(m.Connect(memnet.Edge{From: a, To: b}))
	m.Must(m.Heal(a, b))
	m.RunFor(time.Minute)
	m.Must(m.Cut(a, b))
	m.RunFor(time.Minute)
}

// senders counts the packets that wait at a node, by their source.
func (m *mesh) senders(node int) map[int]int {
	counts := map[int]int{}
	publisher, _ := routing.Find[routing.Publisher](m.Router(node))
	for _, table := range publisher.Publish().Tables {
		if table.Title != "Packets that wait" {
			continue
		}
		for _, row := range table.Rows {
			src, _ := m.NodeOf(row[1].Addrs[0])
			counts[src]++
		}
	}
	return counts
}

func (m *mesh) holders() (nodes []int) {
	for node := range m.Len() {
		if len(m.senders(node)) > 0 {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

func (m *mesh) wantArrived(packets, receipts int) {
	m.T.Helper()
	if s := m.Stats(); len(m.Delivered) != packets || s.Duplicates > 0 || len(m.receipts) != receipts {
		m.T.Fatalf("%d arrived, %d twice, with %d receipts; want %d with %d. Drops: %v", len(m.Delivered), s.Duplicates, len(m.receipts), packets, receipts, s.Drops)
	}
}

// ferry has node 1 go between 0 and 2, starting and ending at 2's side, which is how PRoPHET learns of it.
func ferry(q memnet.Quality, stay time.Duration) memnet.Graph {
	g := memnet.Graph{Nodes: 3}
	for i, end := range []int{2, 0, 2, 0} {
		start := time.Duration(i) * (stay + time.Minute)
		g.Contacts = append(g.Contacts, memnet.Contact{Edge: memnet.Edge{From: 1, To: end, Quality: q}, Start: start, End: start + stay})
	}
	return g
}

func TestAFerryBringsEachPacketOnceAndWholeAndItsReceiptBack(t *testing.T) {
	forEachScheme(t, func(t *testing.T, build func(dtn.Config) routing.Protocol) {
		for seed := range uint64(16) {
			cfg := memnet.Config{Seed: seed, IPv6: seed&1 != 0, NoFeedback: seed&2 != 0, MTU: 1280}
			var q memnet.Quality
			if seed&4 != 0 {
				q = memnet.Quality{Loss: 0.2, Duplicate: 0.1, Jitter: 20 * time.Millisecond}
			}
			if seed&8 != 0 {
				cfg.MTU = 128 // which a summary exceeds
				q.Delay = 80 * time.Millisecond
			}
			m := newMesh(t, cfg, ferry(q, 5*time.Minute), build(dtn.Config{}))
			var want []routing.Receipt
			sent := map[uint64][]byte{}
			for i := range 20 {
				packet := m.datagram(0, 2, bytes.Repeat([]byte{byte(i)}, m.MaxPayload()/(1+i%3)))
				tag, id, err := m.CarryPacket(0, packet)
				m.Must(err)
				_, sent[tag], _ = ip.Packet(packet).UDP()
				want = append(want, routing.Receipt{ID: id, Port: appPort, To: netip.AddrPortFrom(m.Addr(2), appPort)})
			}
			m.OnDeliver(func(d memnet.Delivery) {
				if !bytes.Equal(d.Payload, sent[d.Tag]) {
					t.Errorf("seed %d: packet %d has changed", seed, d.Tag)
				}
			})
			m.RunFor(25 * time.Minute)
			if len(m.Delivered) != len(want) {
				t.Errorf("seed %d: %d arrived", seed, len(m.Delivered))
			}
			m.wantArrived(len(want), len(want))
			for _, r := range want {
				if !slices.Contains(m.receipts, r) {
					t.Fatalf("seed %d: %v is not among %v", seed, r, m.receipts)
				}
			}
			m.RunFor(time.Hour)
			if holders := m.holders(); len(holders) > 0 {
				t.Errorf("seed %d: %v keep packets beyond their life", seed, holders)
			}
		}
	})
}

func TestALifeIsAnAgeThatNoHandOverRenews(t *testing.T) {
	forEachScheme(t, func(t *testing.T, build func(dtn.Config) routing.Protocol) {
		for life, want := range map[time.Duration]int{230 * time.Second: 0, 250 * time.Second: 1} {
			m := newMesh(t, memnet.Config{}, ferry(memnet.Quality{}, time.Minute), build(dtn.Config{Life: life}))
			m.Must(m.carry(0, 2))
			m.RunFor(10 * time.Minute)
			if s := m.Stats(); s.Delivered != want || s.Drops["expired"] != 1-want {
				t.Errorf("with a life of %v: %+v", life, s)
			}
		}
	})
}

func TestOrdinaryPacketsAreNeverStored(t *testing.T) {
	m := newMesh(t, memnet.Config{}, memnet.Line(3), dtn.New(dtn.Config{}))
	m.RunFor(10 * time.Second)
	for dst := 1; dst <= 2; dst++ {
		_, err := m.SendPacket(0, m.datagram(0, dst, nil))
		m.Must(err)
	}
	m.RunFor(time.Minute)
	m.wantArrived(1, 0)
	if s := m.Stats(); s.Drops[routing.NoRoute] != 1 || s.InFlight != 0 {
		t.Errorf("%+v", s)
	}
}

func TestSprayNeitherLosesCopiesNorBelievesInLostOnes(t *testing.T) {
	const nodes = 12
	for name, lose := range map[string]func(from int, packet ip.Packet) bool{
		"nothing":          func(int, ip.Packet) bool { return false },
		"packets":          func(_ int, packet ip.Packet) bool { return packet.Protocol() != ip.UDP },
		"acknowledgements": loseFirstAcks(),
	} {
		m := newMesh(t, memnet.Config{NoFeedback: true}, memnet.Graph{Nodes: nodes}, dtn.Spray(dtn.Config{}))
		m.Must(m.carry(0, nodes-1))
		m.Filter(func(from, _ int, packet []byte) bool { return !lose(from, packet) })
		m.meet(0, 1)
		m.Filter(nil)
		for a := range nodes - 1 {
			for b := range a {
				m.Must(m.Connect(memnet.Edge{From: a, To: b}))
				m.Must(m.Heal(a, b))
			}
		}
		m.RunFor(5 * time.Minute)
		if holders := m.holders(); len(holders) != 6 {
			t.Errorf("with %s lost, the holders are %v", name, holders)
		}
	}
}

func loseFirstAcks() func(int, ip.Packet) bool {
	const ack = 0x14
	lost := 0
	return func(_ int, packet ip.Packet) bool {
		_, message, _ := packet.UDP()
		if len(message) == 0 || message[0] != ack {
			return false
		}
		lost++
		return lost <= 2
	}
}

func TestProphetCopiesOnlyToABetterCarrier(t *testing.T) {
	m := newMesh(t, memnet.Config{}, memnet.Graph{Nodes: 5}, dtn.Prophet(dtn.Config{}))
	m.meet(1, 4)
	m.meet(1, 2) // 2 now knows of 4 at second hand
	m.Must(m.carry(0, 4))
	m.meet(0, 3)
	m.meet(0, 2)
	m.meet(2, 3)
	m.meet(2, 1)
	if diff := cmp.Diff([]int{0, 1, 2}, m.holders()); diff != "" {
		t.Error(diff)
	}
}

func TestOnlyCourierFreesRoomOnAReceipt(t *testing.T) {
	for _, s := range schemes {
		m := newMesh(t, memnet.Config{}, ferry(memnet.Quality{}, time.Minute), s.new(dtn.Config{}))
		m.Must(m.carry(0, 2))
		m.RunFor(10 * time.Minute)
		m.wantArrived(1, 1)
		if keeps := len(m.holders()) == 2; keeps == (s.name == "courier") {
			t.Errorf("%s: the holders are %v", s.name, m.holders())
		}
	}
}

func TestAClassicStoreDropsWhatItReceivedFirstEvenItsOwn(t *testing.T) {
	m := newMesh(t, memnet.Config{}, memnet.Graph{Nodes: 2}, dtn.Epidemic(dtn.Config{StoreLimit: 2}))
	for range 3 {
		m.Must(m.carry(0, 1))
		m.RunFor(time.Second)
	}
	m.meet(0, 1)
	if diff := cmp.Diff([]uint64{2, 3}, m.Delivered); diff != "" || m.Stats().Drops["store-full"] != 1 {
		t.Error(diff, m.Stats().Drops)
	}
}

func TestCourierKeepsItsOwnAndSharesTheRestOfItsStore(t *testing.T) {
	const carrier, quiet, loud, away = 0, 1, 2, 3
	for name, order := range map[string][]int{"loud first": {loud, quiet, loud}, "quiet first": {quiet, loud, loud}} {
		m := newMesh(t, memnet.Config{}, memnet.Graph{Nodes: 4}, func(node *routing.Node) (routing.Router, error) {
			if node.Addr().As4()[3] == carrier+1 {
				return dtn.New(dtn.Config{StoreLimit: 10})(node)
			}
			return dtn.New(dtn.Config{})(node)
		})
		for range 2 {
			m.Must(m.carry(carrier, away))
		}
		for range 3 {
			m.Must(m.carry(quiet, away))
		}
		m.meet(quiet, loud) // which makes the quiet node's packets less rare
		for _, other := range order {
			for range 50 {
				m.Must(m.carry(loud, away))
			}
			m.meet(carrier, other)
		}
		if diff := cmp.Diff(map[int]int{carrier: 2, quiet: 3, loud: 5}, m.senders(carrier)); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func TestCourierRefusesANewPacketRatherThanDropTheOnlyCopyOfAnother(t *testing.T) {
	m := newMesh(t, memnet.Config{}, memnet.Graph{Nodes: 3}, dtn.New(dtn.Config{StoreLimit: 2}))
	m.Must(m.carry(0, 2))
	m.Must(m.carry(0, 2))
	if err := m.carry(0, 2); !errors.Is(err, dtn.ErrFull) {
		t.Fatalf("a third packet got %v", err)
	}
	m.meet(0, 1)
	m.Must(m.carry(0, 2))
	m.meet(0, 2)
	m.meet(1, 2)
	if diff := cmp.Diff([]uint64{1, 2, 4}, slices.Sorted(slices.Values(m.Delivered))); diff != "" {
		t.Error(diff)
	}
}

func TestALargeStoreCrossesARadioWithoutOverflowingItsQueue(t *testing.T) {
	for name, c := range map[string]struct {
		field          memnet.Field
		packets, bytes int
		within         time.Duration
	}{
		"wifi":        {memnet.Field{Radio: memnet.WifiDisk, QueueLimit: 50}, 200, 2268, 30 * time.Second},
		"short queue": {memnet.Field{QueueLimit: 4}, 100, 2268, 30 * time.Second},
		"lora":        {memnet.Field{Radio: memnet.LoRa, Range: 300}, 15, 150, 10 * time.Minute},
	} {
		for _, bare := range []bool{false, true} {
			if bare && name == "short queue" {
				continue // a node cannot know
			}
			c.field.Movement = simtest.Row(3, 200)
			m := newMesh(t, memnet.Config{NoFeedback: bare, NoQueue: bare}, c.field, dtn.New(dtn.Config{}))
			m.Must(m.Cut(0, 1))
			overflows := 0
			m.Observe(routing.Dropped, func(e *routing.Event) {
				if e.Reason == routing.QueueFull {
					overflows++
				}
			})
			for range c.packets {
				_, err := m.Send(0, 2, make([]byte, c.bytes))
				m.Must(err)
			}
			m.RunFor(time.Minute)
			m.Must(m.Heal(0, 1))
			m.RunFor(c.within)
			if s := m.Stats(); s.Delivered != c.packets || len(m.receipts) != c.packets || overflows > 0 {
				t.Errorf("%s, bare %v: %d arrived with %d receipts, and %d frames overflowed", name, bare, s.Delivered, len(m.receipts), overflows)
			}
		}
	}
}

func TestAnIdleCrowdSendsOnlyAFewBeacons(t *testing.T) {
	const nodes = 30
	field := memnet.Field{Movement: mobility.Waypoint{Nodes: nodes, Width: 600, Height: 600, MaxSpeed: 5}}
	m := newMesh(t, memnet.Config{}, field, dtn.New(dtn.Config{}))
	m.RunFor(10 * time.Minute)
	if each := m.Stats().Frames / nodes / 10; each > 5 {
		t.Errorf("a node sends %d frames a minute", each)
	}
}

// Whatever happens, no packet arrives twice, no receipt is false or repeated, no store exceeds its limit, and every
// packet ends.
func TestPromisesHoldInAnyTrouble(t *testing.T) {
	delivered := 0
	rapid.Check(t, func(rt *rapid.T) {
		const nodes = 5
		s := schemes[rapid.IntRange(0, len(schemes)-1).Draw(rt, "scheme")]
		limit := rapid.IntRange(1, 6).Draw(rt, "limit")
		stores := map[netip.Addr]*memoryStore{}
		protocol := withStores(stores, s.new, dtn.Config{StoreLimit: limit, Life: 5 * time.Minute})
		if rapid.Bool().Draw(rt, "hybrid") {
			protocol = routing.Chain(unicastLayers[rapid.SampledFrom(slices.Sorted(maps.Keys(unicastLayers))).Draw(rt, "layer")], protocol)
		}
		cfg := memnet.Config{Seed: rapid.Uint64().Draw(rt, "seed"), NoFeedback: rapid.Bool().Draw(rt, "bare"), MTU: 300}
		m := newMesh(t, cfg, memnet.Graph{Nodes: nodes}, protocol)
		arrivals := noteArrivals(m)
		names := map[uint64]string{}
		for step := range rapid.IntRange(10, 50).Draw(rt, "steps") {
			a := rapid.IntRange(0, nodes-1).Draw(rt, "a")
			b := (a + rapid.IntRange(1, nodes-1).Draw(rt, "b")) % nodes
			switch rapid.SampledFrom([]string{"send", "join", "send", "join", "cut", "restart", "disk"}).Draw(rt, "op") {
			case "send":
				name := fmt.Sprintf("%*d", 1+step%2*(m.MaxPayload()-1), step)
				if _, id, err := m.CarryPacket(a, m.datagram(a, b, []byte(name))); err == nil {
					names[id] = name
				}
			case "join":
				loss := rapid.SampledFrom([]float64{0, 0.3}).Draw(rt, "loss")
				m.Must(m.Connect(memnet.Edge{From: a, To: b, Quality: memnet.Quality{Loss: loss, Duplicate: loss, Jitter: 50 * time.Millisecond}}))
				m.Must(m.Heal(a, b))
			case "cut":
				m.Must(m.Cut(a, b))
			case "restart":
				m.Must(m.Restart(a))
			case "disk":
				stores[m.Addr(a)].full = !stores[m.Addr(a)].full
			}
			m.RunFor(rapid.SampledFrom([]time.Duration{3 * time.Millisecond, time.Second, 15 * time.Second}).Draw(rt, "wait"))
			for node := range nodes {
				total := 0
				for _, count := range m.senders(node) {
					total += count
				}
				if total > limit+stores[m.Addr(node)].refusedErasures {
					rt.Fatalf("node %d stores %d", node, total)
				}
			}
		}
		m.RunFor(6 * time.Minute)
		for name, count := range arrivals {
			delivered++
			if count > 1 {
				rt.Fatalf("packet %s arrived %d times", name, count)
			}
		}
		diskFailed := slices.ContainsFunc(slices.Collect(maps.Values(stores)), func(s *memoryStore) bool { return s.refusedErasures > 0 })
		for i, r := range m.receipts {
			if arrivals[names[r.ID]] == 0 || slices.Index(m.receipts, r) != i && !diskFailed {
				rt.Fatalf("the receipt %v is false or repeated", r)
			}
		}
		if s := m.Stats(); s.InFlight > 0 || len(m.holders()) > 0 {
			rt.Fatalf("%d in flight, at %v", s.InFlight, m.holders())
		}
	})
	if delivered < 50 && !testing.Short() {
		t.Errorf("only %d packets arrived", delivered)
	}
}

// noteArrivals counts deliveries by payload, since a packet that has been restored has no tag.
func noteArrivals(m *mesh) map[string]int {
	arrivals := map[string]int{}
	m.Observe(routing.Delivered, func(e *routing.Event) {
		_, payload, _ := ip.Packet(e.Data).UDP()
		arrivals[string(payload)]++
	})
	return arrivals
}

func TestABadConfigurationNamesItsField(t *testing.T) {
	for field, cfg := range map[string]dtn.Config{"Life": {Life: -1}, "StoreLimit": {StoreLimit: 1 << 20}, "Grace": {Grace: 1}, "BeaconInterval": {BeaconInterval: 1}} {
		_, err := memnet.New(memnet.Line(1), dtn.New(cfg))
		if fault, ok := errors.AsType[*routing.FieldError](err); !ok || fault.Field != field {
			t.Errorf("%s: %v", field, err)
		}
	}
}

func TestASeedFixesARun(t *testing.T) {
	w := world{nodes: 15, duration: 90 * time.Minute, walker: roam(250), reach: 50, messages: 60}
	contacts := w.contacts()
	forEachScheme(t, func(t *testing.T, build func(dtn.Config) routing.Protocol) {
		protocol := build(dtn.Config{StoreLimit: 3})
		if diff := cmp.Diff(w.run(t, contacts, protocol), w.run(t, contacts, protocol)); diff != "" {
			t.Error(diff)
		}
	})
}
