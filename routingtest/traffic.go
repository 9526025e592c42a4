package routingtest

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

// The names of the invariants that every protocol is held to.
const (
	starts          = "start"
	delivery        = "delivery"
	payloadIntact   = "payload"
	oneFate         = "one fate"
	trueLinks       = "true links"
	validOutput     = "valid output"
	noPanic         = "no panic"
	boundedControl  = "bounded control"
	boundedState    = "bounded state"
	determinism     = "determinism"
	borrowedBuffers = "borrowed buffers"
)

const (
	probesInARow = 5
	maxProbed    = 4
)

// payloadMark begins every payload, which tells data from control on the wire.
var payloadMark = []byte("\x00hopkit\x00")

type traffic struct {
	sent      []sentPacket // by tag, less one
	pairs     [][2]int
	busyUntil time.Duration // when the last packet is sent, and the last node comes to rest
	payload   []byte
	probing   bool
}

type sentPacket struct {
	src, dst    int  // dst is -1 for a group, and for an address that nobody has
	size        int  // of its payload, after the mark
	hops        int  // zero until it arrives
	distance    int  // in a trial, as it was sent
	answer      int  // the index of the wired host's answer, or zero
	ranOut      bool // a copy was dropped at its hop limit
	at, arrived time.Duration
	group       *groupPacket // nil for a unicast
}

// sizeOf returns the bytes that a payload has after its mark, by the packet's turn. If the case sets an MTU, one in
// three fills it. Another falls short of that by a little, since a header that is miscounted harms only a few sizes.
func (r *run) sizeOf(turn int) int {
	const stride, mostSmall, mostShort = 37, 120, 96 // the stride is prime to both, so that every size comes up
	full := r.net.MaxPayload() - len(payloadMark)
	switch {
	case r.c.MTU != 0 && turn%3 == 0:
		return full
	case r.c.RepeatPayloads:
		return stride
	case r.c.MTU != 0 && turn%3 == 1:
		return full - turn/3*stride%mostShort
	}
	return turn * stride % mostSmall
}

func (r *run) payloadOf(tag uint64) []byte {
	r.payload = append(r.payload[:0], payloadMark...)
	size := uint64(r.sent[tag-1].size)
	if r.c.RepeatPayloads {
		tag = 1
	}
	for i := range size {
		r.payload = append(r.payload, byte(tag+i*tag>>3))
	}
	return r.payload
}

func (r *run) startTraffic() {
	r.answerFromWired()
	r.net.Observe(routing.Delivered, func(e *routing.Event) {
		tag := e.Tag
		if tag == 0 && r.stores {
			tag = r.identify(e.Data)
		}
		switch {
		case tag == 0 || r.garbled:
		case r.sent[tag-1].group != nil:
			r.arriveAtMember(e)
		default:
			r.arrive(tag, e)
		}
	})
}

// arrive checks a unicast that has been handed to a host.
func (r *run) arrive(tag uint64, e *routing.Event) {
	node, _ := r.net.NodeOf(e.Node)
	packet := ip.Packet(e.Data)
	sent := &r.sent[tag-1]
	if packet.Dst() != e.Node && sent.dst < 0 {
		return // a gateway's business
	}
	if node != sent.dst || !r.isIntact(tag, packet) {
		r.fail(payloadIntact, fmt.Sprintf("packet %d from node %d for node %d was delivered at node %d as % x", tag, sent.src, sent.dst, node, e.Data), sent.dst, node)
	}
	if sent.hops == 0 {
		sent.arrived = e.Time
		r.checkJourneyTaken(tag)
	} else if !r.replayed && !r.hasRestarted(node, sent.arrived) {
		r.noteDuplicate(fmt.Sprintf("packet %d from %s was delivered at node %d again, %v after the first time", tag, nameOf(sent.src), node, e.Time-sent.arrived), node)
	}
	sent.hops = max(1, ip.DefaultHopLimit+1-int(packet.HopLimit()), r.store.hops[e.CopyID])
}

func (r *run) isIntact(tag uint64, packet ip.Packet) bool {
	port, data, _ := packet.UDP()
	return packet.Src() == r.net.Addr(r.sent[tag-1].src) && port == memnet.DataPort && bytes.Equal(data, r.payloadOf(tag))
}

func (r *run) hasRestarted(node int, since time.Duration) bool {
	return slices.ContainsFunc(r.changes, func(c change) bool { return c.Op == Restart && c.A == node && c.at >= since })
}

// noteDuplicate fails the run where a packet may arrive only once.
func (r *run) noteDuplicate(message string, node int) {
	if r.atMostOnce != nil {
		r.atMostOnce.Fail(message, node)
	}
	if r.c.Trial == contactsTrial && r.c.hasCleanLinks() {
		r.fail(storedOnce, message, node)
	}
}

func (r *run) send(src int, dst netip.Addr) (index int) {
	return r.sendSized(src, dst, r.sizeOf(len(r.sent)+1))
}

func (r *run) sendSized(src int, dst netip.Addr, size int) (index int) {
	node, _ := r.net.NodeOf(dst)
	if dst == r.net.Addr(memnet.Wired) {
		node = memnet.Wired
	}
	p := sentPacket{src: src, dst: node, size: size, at: r.net.Now()}
	if r.c.Trial != "" && src != memnet.Wired && node != -1 {
		p.distance = r.knownDistance(src, node)
	}
	index = len(r.sent)
	r.sent = append(r.sent, p)
	if r.carries && src != memnet.Wired && node >= 0 && node != src {
		r.carry(index)
		return index
	}
	_, err := r.net.SendTo(src, dst, r.payloadOf(uint64(len(r.sent))))
	r.must(err)
	return index
}

func (r *run) startFlow(s Step) {
	src, dst := s.A, s.B
	if slices.Contains(r.c.Gateways, dst) {
		dst = memnet.Wired
	}
	if pair := [2]int{src, dst}; !slices.Contains(r.pairs, pair) {
		r.pairs = append(r.pairs, pair)
	}
	var interval time.Duration
	switch s.Op {
	case Send:
		interval = time.Second
	case Flow:
		interval = flowInterval
	}
	flow, left := len(r.flows), s.N
	r.flows = append(r.flows, nil)
	r.busyUntil = max(r.busyUntil, r.net.Now()+time.Duration(s.N-1)*interval)
	send := func() (next time.Duration, again bool) {
		r.flows[flow] = append(r.flows[flow], r.send(src, r.net.Addr(dst)))
		left--
		return r.net.Now() + interval, left > 0
	}
	if left > 0 {
		if next, again := send(); again {
			r.net.Repeat(next, send)
		}
	}
}

// settle lets the network converge, and then probes pairs that it has reason to connect.
func (r *run) settle() {
	r.record.say(r, "the links are clean, and the network settles")
	r.advance(r.Settle / 2)
	r.limitControl("in a settled network", r.Settle/2, func() { r.advance(r.Settle / 2) })
	if !r.garbled { // a garbled message can be a well-formed lie, and last for long
		r.probeAll()
		r.probeGroups()
	}
}

// probeIfPromised ends a trial on a large network, where not every protocol has to deliver.
func (r *run) probeIfPromised() {
	if r.nodes > 0 {
		r.probeAll()
	}
}

func (r *run) probeAll() {
	last := r.net.Len() - 1
	var probes []Probe
	for _, pair := range slices.Concat([][2]int{{0, last}, {last, memnet.Wired}}, r.pairs, [][2]int{{last, 0}}) {
		if p := (Probe{Src: pair[0], Dst: pair[1]}); len(probes) < maxProbed && r.owesDelivery(r.distance(p.Src, p.Dst)) && !slices.Contains(probes, p) {
			probes = append(probes, p)
		}
	}
	r.probe(probes, r.Patience)
	r.checkBuffers()
	if r.c.Trial != "" || r.lowOnEnergy() {
		return // it has not been left to settle
	}
	for _, check := range r.whenSettled {
		check(probes)
	}
}

// owesDelivery reports whether a settled network has to deliver unicasts over a distance.
func (r *run) owesDelivery(hops int) bool {
	return hops > 0 && !r.groupsOnly && (hops == 1 || !r.NeighborsOnly)
}

// probe sends a packet a second for each pair, until the pair has had enough in a row arrive.
func (r *run) probe(probes []Probe, patience time.Duration) {
	r.probing = true
	defer func() { r.probing = false }()
	sent := make([][]int, len(probes))
	for end := r.net.Now() + patience; !r.lowOnEnergy(); r.advance(time.Second) {
		waiting := false
		for i := range probes {
			p := &probes[i]
			if p.Hops == 0 {
				p.Hops = r.streak(sent[i])
			}
			if p.Hops > 0 || r.walksTooFar(sent[i]) {
				continue
			}
			if r.net.Now() >= end {
				r.blamed = r.lostOf(sent[i])
				r.fail(delivery, fmt.Sprintf("node %d is %d hops from %s, but in %v no %d of its packets in a row got through%s",
					p.Src, r.distance(p.Src, p.Dst), nameOf(p.Dst), patience, probesInARow, r.deliveryHint()), p.Dst)
			}
			waiting = true
			turn := 3*len(r.sent) + len(sent[i])%3 // so that each streak has every kind of size
			sent[i] = append(sent[i], r.sendSized(p.Src, r.net.Addr(p.Dst), r.sizeOf(turn)))
		}
		if !waiting {
			return
		}
	}
}

// walksTooFar reports whether the packets of a protocol that steers by position have used up their hop limit in a
// large network of the swarm. The way round a void can be that long, however near the destination is.
func (r *run) walksTooFar(sent []int) bool {
	mayBeLong := r.senses && r.c.isSwarm() && r.net.Len() > r.MaxNodes
	return mayBeLong && slices.ContainsFunc(sent, func(i int) bool { return r.sent[i].ranOut })
}

func nameOf(node int) string {
	if node == memnet.Wired {
		return "the wired host"
	}
	return fmt.Sprint("node ", node)
}

// streak returns the hops of the last packet of the first run of arrivals that is long enough, or zero.
func (r *run) streak(sent []int) int {
	inARow := 0
	for _, i := range sent {
		inARow++
		if r.sent[i].hops == 0 {
			inARow = 0
		}
		if inARow == probesInARow {
			return r.sent[i].hops
		}
	}
	return 0
}

func (r *run) limitControl(when string, span time.Duration, during func()) {
	before := slices.Clone(r.control)
	clear(r.store.talk)
	during()
	for node, count := range r.control {
		unpaid := count - before[node] - r.handOverMessages(node)
		if rate := float64(unpaid) / span.Seconds(); rate > r.ControlRate {
			r.fail(boundedControl, fmt.Sprintf("node %d sent %.0f control packets a second %s, and ControlRate is %g", node, rate, when, r.ControlRate), -1, node)
		}
	}
}

// seekNobody sends at twice the allowed rate of control, so that one message per packet is too many.
func (r *run) seekNobody() {
	const span = 5 * time.Second
	r.record.say(r, "0 sends to an address that nobody has")
	count := int(2*min(r.ControlRate, 500)*span.Seconds()) + 1
	r.limitControl("while a destination was unreachable", span, func() {
		for range count {
			r.send(0, r.net.Addr(r.net.Len()))
			r.advance(span / time.Duration(count))
		}
	})
}

// drain waits for every packet to meet its fate, and reports whether they all have.
func (r *run) drain(longest time.Duration) bool {
	for end := r.net.Now() + longest; r.net.Stats().InFlight > 0; r.advance(time.Second) {
		if r.net.Now() >= end {
			return false
		}
	}
	return true
}

func (r *run) idle() {
	r.record.say(r, "the network is left idle")
	r.outliveStores()
	if r.hasty && len(r.whenIdle) == 0 && !r.groups.inUse && r.drain(2*r.Settle) {
		return
	}
	r.advance(r.Settle)
	for _, f := range r.whenIdle {
		f()
	}
	r.groups.mustBeQuiet = true
	r.advance(r.Settle)
	r.checkStoresEmpty(quietGroups, "after "+(2*r.Settle).String()+" without traffic")
	s := r.net.Stats()
	fates := s.Delivered
	for _, count := range s.Drops {
		fates += count
	}
	if fates != s.Sent {
		r.fail(oneFate, fmt.Sprintf("%d of %d packets are neither delivered nor dropped after %v of quiet: is one kept, or circling?", s.Sent-fates, s.Sent, 2*r.Settle), -1)
	}
}
