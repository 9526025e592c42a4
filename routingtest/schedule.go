package routingtest

import (
	"bytes"
	"math/rand/v2"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/seeded"
)

const rememberedMessages = 64

// faults is what the schedule has done to the network.
type faults struct {
	edges      []memnet.Edge
	mutedUntil []time.Duration
	messages   [][][]byte // each node's latest, if a step will need them
	rand       *rand.Rand
	lossy      []float64 // by node, on a field, whose links have no quality to change
	cut        bool
	picker
	replayed, garbled bool
}

func (r *run) startFaults() {
	r.edges = append(r.edges, r.c.Network.Edges...)
	r.mutedUntil = make([]time.Duration, r.net.Len())
	r.rand = seeded.New(r.c.Seed, "garble", 0)
	for _, s := range r.c.Steps {
		if s.Op == Resend || s.Op == Garble {
			r.messages = make([][][]byte, r.net.Len())
		}
	}
	r.lossy = make([]float64, r.net.Len())
	_, r.busyUntil = r.c.movement()
	r.net.Filter(func(from, to int, packet []byte) bool {
		if loss := max(r.lossy[from], r.lossy[to]); loss > 0 && r.rand.Float64() < loss || r.intercept(from, to, packet) {
			return false
		}
		return r.net.Now() >= r.mutedUntil[from] || bytes.Contains(packet, payloadMark)
	})
}

func (r *run) remember(node int, packet []byte) {
	if r.messages != nil {
		kept := r.messages[node]
		r.messages[node] = append(kept[max(0, len(kept)-rememberedMessages):], bytes.Clone(packet))
	}
}

func (r *run) playSchedule() {
	for i, s := range r.c.Steps {
		r.advance(s.After)
		r.record.say(r, s.String())
		r.do(s)
		if i&(i+1) == 0 { // ever more rarely, because it is slow
			r.checkBuffers()
		}
	}
	r.advance(max(r.busyUntil-r.net.Now(), 0) + time.Second)
	r.messages = nil
	r.picker = picker{}
	r.advance(max(r.busyUntil-r.net.Now(), 0)) // for a message that has been held back since
	clear(r.mutedUntil)
	clear(r.lossy)
	for _, e := range r.c.Network.Edges {
		r.must(r.net.Connect(e))
	}
	r.groups.endNoise(r.net.Now())
}

func (r *run) do(s Step) {
	if s.changesLinks() {
		r.changed(s)
	}
	r.groups.noteStep(r.net.Now(), s)
	switch s.Op {
	case Send, Flow, Burst:
		r.startFlow(s)
	case Late, Miss:
		r.waiting = append(r.waiting, s)
	case Move: // the field has it in the node's track
	case Cut:
		r.cut = true
		r.must(r.net.Cut(s.A, s.B))
	case CutOneWay:
		r.cut = true
		r.must(r.net.CutOneWay(s.A, s.B))
	case Heal:
		r.must(r.net.Heal(s.A, s.B))
	case Crash:
		r.must(r.net.Crash(s.A))
	case Restart:
		if !r.drained(s.A) {
			r.must(r.net.Restart(s.A))
		}
	case Mute:
		r.mutedUntil[s.A] = r.net.Now() + time.Duration(s.N)*time.Second
	case Lose, Duplicate, Reorder:
		r.degrade(s)
	case Resend:
		if sent := r.messages[s.A]; len(sent) > 0 {
			r.replayed = true
			r.must(r.net.Inject(s.A, s.B, sent[max(0, len(sent)-1-s.N)]))
		}
	case Garble:
		r.garble(s)
	case Soak:
		r.soak(s.A, s.B)
		r.awaitRoom()
	case Join, Leave:
		r.changeMembership(s)
	case Multicast:
		r.startMulticast(s)
	}
	if s.changesLinks() {
		r.noteEra(s)
	}
}

func (r *run) degrade(s Step) {
	if r.c.onField() {
		r.lossy[s.A] = float64(s.N) / 100
	}
	for i := range r.edges {
		e := &r.edges[i]
		if e.From != s.A && e.To != s.A {
			continue
		}
		switch s.Op {
		case Lose:
			e.Loss = float64(s.N) / 100
		case Duplicate:
			e.Duplicate = float64(s.N) / 100
		default:
			e.Jitter = time.Duration(s.N) * time.Millisecond
		}
		r.must(r.net.Connect(*e))
	}
}

// garble delivers one message per round cut short at every length, and with every byte altered in turn.
// The IP and UDP headers stay sound, so that the protocol's own decoder is what gets tested.
func (r *run) garble(s Step) {
	for range s.N {
		sent := r.messages[s.A]
		if len(sent) == 0 {
			return
		}
		r.garbled = true
		packet := ip.Packet(sent[r.rand.IntN(len(sent))])
		h := ip.Header{Src: packet.Src(), Dst: packet.Dst(), HopLimit: packet.HopLimit()}
		port, message, isUDP := packet.UDP()
		if !isUDP {
			message = packet.Payload()
		}
		inject := func(message []byte) {
			forged := h.Build(nil, packet.Protocol(), message)
			if isUDP {
				forged = h.BuildUDP(forged, port, message)
			}
			forged.SetDSCP(packet.DSCP())
			r.must(r.net.Inject(s.A, s.B, forged))
		}
		const mostBytes = 96
		for i := range min(len(message), mostBytes) {
			inject(message[:i])
			altered := bytes.Clone(message)
			altered[i] = [...]byte{0, 0xff, altered[i] + 1, altered[i] - 1, byte(r.rand.Uint32())}[r.rand.IntN(5)]
			inject(altered)
		}
		inject(bytes.Repeat(message, 2))
	}
}

func (r *run) healCuts() {
	for _, c := range r.changes {
		if c.Op == Cut || c.Op == CutOneWay {
			r.must(r.net.Heal(c.A, c.B))
		}
	}
	if r.cut {
		r.groups.changedAt = r.net.Now()
	}
	r.cut = false
}

// healAll undoes the cuts and the crashes, and reports whether there may have been any.
func (r *run) healAll() bool {
	healed := r.cut
	r.healCuts()
	for node := range r.net.Len() {
		if !r.net.Up(node) && !r.drained(node) {
			healed = true
			r.do(Step{Op: Restart, A: node})
		}
	}
	if healed {
		r.record.say(r, "every link heals, and every node runs")
	}
	return healed
}
