package routing

import (
	"errors"
	"fmt"
	"iter"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/agenda"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/seeded"
)

// Engine forwards packets for one node. An adapter hands it frames and the time, and after each call
// asks for its [Engine.Deadline]. It is not safe for concurrent use.
type Engine struct {
	root Node // the first layer
	perCall
	cfg Config
	perSend

	router     Router
	layers     []*Node
	sockets    []*Socket
	counters   []*Counter
	timersMade int

	held      []*Packet // by deadline
	holdTimer *Timer
	kept      []*Packet
	stored    []*Packet // in no order
	multicast

	observer func(*Event)
	event    Event // reused, so that it does not escape to the heap

	widestMTU    int // from SetLink
	gatewayAsked bool
	takesOver    bool // a layer has called OnGiveUp
	swallowing   bool // Swallow is running
	dualStack    bool // an IPv6 node carries IPv4 too
}

// perCall is the state that every call of the engine uses. It is one struct so that prefetch.go can name it.
type perCall struct {
	now         time.Duration
	timers      agenda.Agenda
	aliases     []netip.Addr
	tasks       []task
	shuns       *shunList
	links       linkFinder // nil if the adapter has one kind of link
	calls       uint64     // counts the calls that have run their tasks
	lastCopyID  uint64
	observed    EventKind
	overhears   bool
	draining    bool
	stopped     bool
	poison      bool
	firstSocket Socket // the storage of sockets[0]
}

// perSend is the state that sending a message uses, likewise.
type perSend struct {
	adapter    Adapter
	pool       packetPool
	delayed    []delayedMessage // by time
	delayTimer *Timer
	onOutcome  []func(Outcome)
	frame      Frame // reused, so that it does not escape to the heap

	// The first storage of what is usually short, so that it needs no further read from memory.
	delayedRoom [3]delayedMessage
	agendaRoom  [6]agenda.Entry
	timerRoom   [6]Timer
}

// NewEngine returns an engine that is ready to [Engine.Start].
func NewEngine(cfg Config, adapter Adapter) (*Engine, error) {
	if err := cfg.resolve(); err != nil {
		return nil, fmt.Errorf("routing: %w", err)
	}
	if adapter == nil {
		return nil, errors.New("routing: the adapter is nil")
	}
	e := &Engine{
		cfg:     cfg,
		perCall: perCall{poison: cfg.PoisonBuffers, calls: 1, stopped: true},
		perSend: perSend{adapter: adapter, pool: packetPool{poison: cfg.PoisonBuffers}},
	}
	e.lastCopyID = seeded.Seed(cfg.Seed, "copies", 0) >> 1 // so that it never wraps to zero
	e.links, _ = adapter.(linkFinder)
	e.delayed = e.delayedRoom[:0]
	e.timers = agenda.In(e.agendaRoom[:])
	e.root.engine = e
	e.layers = []*Node{&e.root}
	e.holdTimer = e.root.NewTimer(e.expireHeld)
	e.delayTimer = e.root.NewTimer(e.sendDelayed)
	return e, nil
}

// Start runs the protocol, once in an engine's life. Until then the node is down.
func (e *Engine) Start(now time.Duration, protocol Protocol) error {
	if e.router != nil {
		return errors.New("routing: the engine has already been started")
	}
	e.tick(now)
	router, err := e.root.start(protocol)
	if err == nil {
		err = e.checkDualStack()
	}
	if err != nil {
		e.Stop(now)
		return err
	}
	e.router = router
	e.groupRouter, _ = findInLayer[GroupRouter](router)
	e.stopped = false
	e.drain()
	return nil
}

func (n *Node) start(protocol Protocol) (Router, error) {
	if protocol == nil {
		return nil, errors.New("routing: the protocol is nil")
	}
	router, err := protocol(n)
	if err != nil {
		return nil, err
	}
	if router == nil {
		return nil, errors.New("routing: the protocol returned no router")
	}
	if sizer, ok := findInLayer[HeaderSizer](router); ok { // each layer of a hybrid has found its own
		n.sizer = sizer
	}
	return router, nil
}

// Stop ends the node for good, without a goodbye. Every packet that it has is dropped as [NodeDown].
func (e *Engine) Stop(now time.Duration) {
	e.tick(now)
	e.stopped = true
	lost := slices.Concat(e.held, e.kept, e.stored)
	for _, m := range e.delayed {
		lost = append(lost, m.packet)
	}
	e.held = nil
	e.kept = nil
	e.stored = nil
	e.delayed = nil
	for _, p := range lost {
		e.drop(p, NodeDown)
	}
	e.drain()
}

// Deadline returns the time at which [Engine.Advance] is next needed.
func (e *Engine) Deadline() (at time.Duration, ok bool) {
	at, ok = e.timers.Next()
	return at, ok && !e.stopped
}

// Advance fires the timers that are due. It fires at most as many as were set when it began, so a
// protocol that keeps setting one for "now" cannot capture the caller.
func (e *Engine) Advance(now time.Duration) {
	e.tick(now)
	for n := e.timers.Len(); n > 0 && !e.stopped; n-- {
		item := e.timers.Pop(e.now)
		if item == nil {
			return
		}
		item.Fire()
		e.drain()
	}
}

// Do runs f as a callback of the protocol. It is how a program reaches into a running router, to install
// code or to launch an agent. A stopped engine does not run it.
func (e *Engine) Do(now time.Duration, f func()) {
	e.tick(now)
	if e.stopped {
		return
	}
	f()
	e.drain()
}

// Router returns the running protocol, or nil before Start.
func (e *Engine) Router() Router { return e.router }

// Routes returns the routes that are usable at now. It moves the engine's clock there.
func (e *Engine) Routes(now time.Duration) iter.Seq[Route] {
	e.tick(now)
	if e.stopped {
		return func(func(Route) bool) {}
	}
	return e.router.Routes()
}

// Owns reports whether addr is one of the node's addresses.
func (e *Engine) Owns(addr netip.Addr) bool {
	return addr == e.cfg.Addr || slices.Contains(e.aliases, addr)
}

// Listens reports whether the protocol has a UDP port, which applications then cannot use.
func (e *Engine) Listens(port uint16) bool { return e.udpSocket(port) != nil }

// Overhears reports whether the protocol has a use for unicasts between other nodes.
func (e *Engine) Overhears() bool { return e.overhears }

// isPeer reports whether addr could be that of another node.
func (e *Engine) isPeer(addr netip.Addr) bool {
	return ip.IsUnicast(addr) && addr.Is4() == e.cfg.Addr.Is4() && !e.Owns(addr)
}

// tick moves the clock forward, and never back.
func (e *Engine) tick(now time.Duration) { e.now = max(e.now, now) }
