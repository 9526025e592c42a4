package ether

import (
	"bytes"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

const (
	// A binding in use is confirmed in the second half of its life.
	bindingLife  = time.Minute
	refreshEvery = 5 * time.Second

	askEvery = 250 * time.Millisecond
	maxAsks  = 4
	// Each direction has its own room, so that a flood from invented neighbours cannot stop transmission.
	maxQuestions = 32
	maxWaiting   = 64 // frames per question
)

// binding joins a neighbour's two addresses. Only ARP, neighbour discovery and link-local messages make one.
type binding struct {
	addr netip.Addr
	mac  MAC
	abilities
	refreshAt time.Duration
}

// question asks everyone who has addr, or, if mac is set, asks that station who it is.
type question struct {
	addr    netip.Addr
	mac     MAC
	asks    int
	due     time.Duration
	waiting []routing.Frame
}

func (q *question) answeredBy(addr netip.Addr, mac MAC) bool {
	if q.mac == (MAC{}) {
		return q.addr == addr
	}
	return q.mac == mac
}

// Deadline returns the time at which [Port.Advance] is next needed.
func (p *Port) Deadline() (at time.Duration, ok bool) {
	next := p.rejoin
	if answer := p.listener.answer; answer.set {
		next.ringBy(answer.at)
	}
	for _, list := range [...][]*question{p.outbound, p.inbound} {
		for _, q := range list {
			next.ringBy(q.due)
		}
	}
	return next.at, next.set
}

// Advance sends the messages that are due, and gives up on the questions that have been asked enough.
func (p *Port) Advance(now time.Duration) {
	if p.rejoin.rings(now) {
		p.introduce(now)
	}
	if p.listener.answer.rings(now) {
		p.report(now, modeIsExclude)
	}
	for _, f := range p.repeatQuestions(now, &p.outbound) {
		if !p.expectsReports { // where it is a failure like any other, and may be routed again
			p.drop(Unresolved)
		}
		p.unresolved = append(p.unresolved, f)
	}
	for range p.repeatQuestions(now, &p.inbound) {
		p.drop(UnknownNeighbor)
	}
}

// repeatQuestions asks those that are due again. It removes those that have been asked enough, and returns their frames.
func (p *Port) repeatQuestions(now time.Duration, list *[]*question) (lost []routing.Frame) {
	*list = slices.DeleteFunc(*list, func(q *question) bool {
		switch {
		case now < q.due:
		case q.asks < maxAsks:
			p.ask(now, q)
		default:
			lost = append(lost, q.waiting...)
			return true
		}
		return false
	})
	return lost
}

// TakeUnresolved returns the frames whose next hop was not found since its last call. They have been dropped as
// [Unresolved], unless the port expects reports.
func (p *Port) TakeUnresolved() []routing.Frame {
	lost := p.unresolved
	p.unresolved = nil
	return lost
}

// await keeps a copy of f until the question is answered. It reports false if there is no room.
func (p *Port) await(now time.Duration, list *[]*question, fresh question, f routing.Frame) bool {
	i := slices.IndexFunc(*list, func(q *question) bool { return q.answeredBy(fresh.addr, fresh.mac) })
	if i < 0 {
		i = len(*list)
		if i == maxQuestions {
			return false
		}
		*list = append(*list, new(fresh))
		p.ask(now, (*list)[i])
	}
	q := (*list)[i]
	if !f.To.IsValid() { // a broadcast is the likeliest to bear its transmitter's address
		q.addr = fresh.addr
	}
	if len(q.waiting) == maxWaiting {
		return false
	}
	f.Data = bytes.Clone(f.Data)
	q.waiting = append(q.waiting, f)
	return true
}

func (p *Port) ask(now time.Duration, q *question) {
	q.asks++
	q.due = now + askEvery
	p.solicit(q.addr, q.mac)
}

func (p *Port) refresh(now time.Duration, b *binding) {
	if now >= b.refreshAt {
		b.refreshAt = now + refreshEvery
		p.solicit(b.addr, b.mac)
	}
}

// hear takes a message of ARP or neighbour discovery.
func (p *Port) hear(now time.Duration, src, dst MAC, m claim) {
	self := p.addr.Addr()
	if !m.sender.IsValid() {
		p.drop(routing.Malformed)
		return
	}
	if m.sender == self || m.sender == p.local {
		p.rival = src
		p.drop(AddressConflict)
		return
	}
	// Whoever asks this station alone wants to know who it is, whatever address they guessed.
	if m.wanted.IsValid() && (m.wanted == self || m.wanted == p.local || dst == p.mac) {
		_ = p.advertise(p.addrLike(m.wanted), m.sender, src) // they will ask again
	}
	if p.addr.Contains(m.sender) && ip.IsUnicast(m.sender) || p.isLocal(m.sender) {
		p.learn(now, binding{m.sender, src, m.abilities, now + bindingLife/2})
	}
}

func (p *Port) learn(now time.Duration, b binding) {
	addr, mac := b.addr, b.mac
	*p.byAddr.Put(now, addr, now+bindingLife) = b
	// A station with both kinds of address goes by its link-local one, as it does in the protocol's messages.
	if known := p.byMAC.Get(now, mac); known == nil || !p.isLocal(known.addr) || p.isLocal(addr) {
		*p.byMAC.Put(now, mac, now+bindingLife) = b
	}
	answered := func(q *question) bool { return q.answeredBy(addr, mac) }
	if i := slices.IndexFunc(p.outbound, answered); i >= 0 {
		for _, f := range p.outbound[i].waiting {
			if p.writeUnicast(now, mac, &f) != nil {
				p.drop(routing.LinkFailure)
			}
		}
		p.outbound = slices.Delete(p.outbound, i, i+1)
	}
	if i := slices.IndexFunc(p.inbound, answered); i >= 0 {
		for _, f := range p.inbound[i].waiting {
			p.admit(now, &b, f)
		}
		p.inbound = slices.Delete(p.inbound, i, i+1)
	}
}
