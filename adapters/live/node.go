package live

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/adapters/internal/entropy"
	"github.com/hopkit/hopkit/internal/reentry"
	"github.com/hopkit/hopkit/routing"
)

const never = time.Duration(math.MaxInt64)

// Node is a running node. It is safe for concurrent use.
type Node struct {
	cfg     Config
	host    Host // nil without one
	started time.Time
	workers sync.WaitGroup
	quit    chan struct{} // closed when the engine has stopped
	done    chan struct{} // closed when everything has
	err     error         // final once done is closed

	reentered atomic.Bool // the log has told of a call from a callback

	mu         reentry.Mutex
	engine     *routing.Engine
	router     routing.Router // the protocol's own
	slowRoutes *slowRoutes    // nil unless the protocol has delegated its slow links
	abilities
	linkSet
	portTable
	stopped    bool
	timer      *time.Timer
	wakeAt     time.Duration
	unclaimed  []routing.Receipt // for ports that are not open; bounded by ReadLimit
	hostGroups []netip.Addr      // those that the host has joined
	now        time.Duration     // of the work in hand
	flushHost  bool
	complaints complaints
	stirred    chan struct{} // nil unless a watcher waits
	tally      tally
	observers  observers
	journal    journal
	scratch    []byte
	senses     routing.Senses // those of the configuration, and those of the links

	zoned, unzoned routing.Frame // copies of the frames in hand, with other addresses
}

// Start runs a protocol on a link. The node owns the link from here on, and closes it even if Start fails.
func Start(cfg Config, link Link, protocol routing.Protocol) (*Node, error) {
	return StartLinks(cfg, []Link{link}, protocol)
}

// StartLinks is [Start] for a node with several links, on all of which it has the same address.
//
// A broadcast goes out on each link. A unicast takes the earliest in the list on which its next hop is heard, and one that
// is [routing.Link.Slow] only if no other leads there. Each link keeps its own MTU, senses and rate, which the protocol
// gets from [routing.Node.LinkTo]. If a link fails, the node closes it and carries on, until none is left. With
// [Config.LinkLimit] it carries on even then.
func StartLinks(cfg Config, links []Link, protocol routing.Protocol) (*Node, error) {
	n := &Node{
		cfg: cfg, started: time.Now(), quit: make(chan struct{}), done: make(chan struct{}),
		timer: time.NewTimer(never), wakeAt: never, portTable: portTable{ports: map[uint16]*conn{}},
	}
	if err := n.boot(links, protocol); err != nil {
		return nil, errors.Join(err, n.closeEnds())
	}
	n.do(func(time.Duration) {
		for _, a := range n.links {
			n.workers.Go(func() { n.serve(a) })
		}
	})
	if n.host != nil {
		n.workers.Go(func() { n.stop(fmt.Errorf("the host has failed: %w", cmp.Or(n.host.Serve(n.send), io.EOF))) })
	}
	go n.run()
	return n, nil
}

func (n *Node) boot(links []Link, protocol routing.Protocol) (err error) {
	if err := n.attachAll(links); err != nil {
		return err
	}
	if err := n.cfg.Resolve(); err != nil {
		return fmt.Errorf("live: %w", err)
	}
	n.engine, err = routing.NewEngine(routing.Config{
		Addr: n.Addr(), IPv4: n.cfg.IPv4.Addr(), Subnet: n.cfg.Addr, Gateway: n.cfg.Gateway, Limits: n.cfg.Limits, Senses: &n.senses,
		Seed: entropy.Uint64(), InitialSequence: sequenceAt(n.started), ColdStart: n.cfg.ColdStart, Logger: onWallClock(n.cfg.Logger),
	}, adapter{n})
	if err != nil {
		return err
	}
	if err := n.reviewLinks(); err != nil {
		return err
	}
	if err := n.cfg.resolveMTU(n.packetMTUs()); err != nil {
		return fmt.Errorf("live: %w", err)
	}
	if n.cfg.OpenHost != nil {
		host, err := n.cfg.OpenHost(n.cfg)
		if err != nil {
			return err
		}
		n.host = host
	}
	n.tally.drops = map[routing.Reason]uint64{}
	n.tally.neighbors.Limit = n.cfg.NeighborLimit
	n.engine.Observe(ownEvents, n.dispatch)
	n.do(func(now time.Duration) {
		err = n.engine.Start(now, n.extend(protocol))
		if err == nil {
			err = n.prepareHost()
		}
		n.stopped = err != nil // so that nothing is left to run later
	})
	return err
}

// sequenceAt counts 16 to the second, which is faster than protocols use their numbers up. So a node that
// restarts is ahead of its earlier life, if the host's clock has run on.
func sequenceAt(t time.Time) uint32 { return uint32(t.UnixMilli() * 16 / 1000) }

// Addr returns the node's main address.
func (n *Node) Addr() netip.Addr { return n.cfg.Addr.Addr() }

// Do runs f as a callback of the protocol: the way to install code or launch an agent on a running node.
// After the node has stopped Do returns [net.ErrClosed].
//
// The node waits for f, as for every callback: its protocol's, its senses, its logger, and its links' Send.
// A callback may call [Node.Addr] and [Node.Status]. Any other call of the node or its ports fails with an error.
func (n *Node) Do(f func(routing.Router)) error {
	return n.try(func(now time.Duration) { n.engine.Do(now, func() { f(n.router) }) })
}

// Done is closed when the node has stopped, by [Node.Close] or because its last link or its host failed.
func (n *Node) Done() <-chan struct{} { return n.done }

// Close has the protocol say goodbye, if it is a [routing.Leaver]. It then stops the node, closes its ports, links and
// host, and waits for its goroutines. It returns the failure that had already stopped the node, if any.
// It may be called more than once. In a callback it only returns an error.
func (n *Node) Close() error {
	if n.mu.Inside() {
		return reentry.ErrInside
	}
	n.stop(nil)
	<-n.done
	return n.err
}

// try is the one way into the engine. It fails if the node has stopped, or if the caller is one of its callbacks.
func (n *Node) try(work func(now time.Duration)) error {
	stopped := false
	err := n.mu.Run(func() {
		stopped = n.stopped
		if !stopped {
			n.step(work)
		}
	})
	if stopped {
		return net.ErrClosed
	}
	return err
}

// do is try for callers that cannot return an error.
func (n *Node) do(work func(now time.Duration)) {
	if err := n.try(work); errors.Is(err, reentry.ErrInside) {
		n.logReentry()
	}
}

// logReentry speaks only once, because the logger may be the very callback that calls the node.
func (n *Node) logReentry() {
	if !n.reentered.Swap(true) {
		n.cfg.Logger.Error("a callback has called its own node, which ignores such calls", zap.Stack("stack"))
	}
}

// after runs work in the node once some time has passed, unless it has stopped by then.
func (n *Node) after(wait time.Duration, work func()) {
	time.AfterFunc(wait, func() { n.do(func(time.Duration) { work() }) })
}

func (n *Node) step(work func(now time.Duration)) {
	now := time.Since(n.started)
	n.now = now
	work(now)
	n.flush()
	// A wake-up that has become too early is harmless and stays.
	if at, ok := n.engine.Deadline(); ok && at < n.wakeAt {
		n.wakeAt = at
		n.timer.Reset(at - now)
	}
}

func (n *Node) flush() {
	n.sendErrors()
	n.flushLinks()
	if n.flushHost {
		n.flushHost = false
		n.host.Flush()
	}
	n.planLook()
	if n.stirred != nil {
		close(n.stirred)
		n.stirred = nil
	}
}

func (n *Node) run() {
	for {
		select {
		case <-n.timer.C:
			n.do(func(now time.Duration) {
				n.wakeAt = never
				n.engine.Advance(now)
			})
		case <-n.quit:
			n.err = errors.Join(n.err, n.closeEnds())
			n.workers.Wait()
			close(n.done)
			return
		}
	}
}

func (n *Node) stop(cause error) {
	n.do(func(now time.Duration) {
		n.stopped = true
		n.err = cause
		n.engine.Leave(now)
		if n.slowRoutes != nil {
			n.slowRoutes.sayGoodbye()
		}
		n.closePorts()
		n.logAllLeftOut()
		close(n.quit)
	})
}

func (n *Node) closeEnds() (err error) {
	n.timer.Stop()
	if n.host != nil {
		err = n.host.Close()
	}
	for _, a := range n.links {
		err = errors.Join(err, a.close())
	}
	return err
}
