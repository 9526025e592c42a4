package meshtest

import (
	"cmp"
	"fmt"
	"runtime/debug"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/replay"
	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/internal/reentry"
	"github.com/hopkit/hopkit/internal/simaccess"
	"github.com/hopkit/hopkit/routing"
)

// Config sets up a mesh. The zero value works.
type Config struct {
	Network memnet.Config
	// RealLink gives the nodes the link that a real one can count on, so that a test is no kinder than the field. It has
	// no feedback, signal, overhearing or queue length, and Ethernet's MTU unless Network sets another. Programs may send
	// what a real node takes on such a link: datagrams of 1,252 bytes under IPv4, in place of 2,268.
	RealLink bool
	// HTML is the file for a failed test's replay page. The default is a new file in the system's temporary folder,
	// or in the test's own under go test -artifacts.
	HTML string
	// TimeLimit is how long the mesh may run, default 48 hours. Then it fails the test and stops. A mesh always has
	// a timer set, so synctest cannot tell by itself that a program on it waits for ever.
	TimeLimit time.Duration
}

// ethernetMTU is that of nearly every real interface, on Wi-Fi too.
const ethernetMTU = 1500

func (c *Config) applyRealLink() {
	network := &c.Network
	network.MTU = cmp.Or(network.MTU, ethernetMTU)
	network.NoFeedback = true
	network.NoSignal = true
	network.NoOverhearing = true
	network.NoQueue = true
}

// Mesh is a running network. It is safe for concurrent use. A method that is given a node which does not exist
// ends the test with Fatal.
type Mesh struct {
	t         testing.TB
	cfg       Config
	dutyCycle float64
	started   time.Time
	recorder  *replay.Recorder // nil in a network that is too large for a page
	quit      chan struct{}
	done      chan struct{} // closed when the clock has stopped and all ports are closed

	reentered atomic.Bool // the test has been failed for a call from a callback

	mu      reentry.Mutex
	net     *memnet.Network
	nodes   map[int]*Node
	awaited map[*Node]struct{} // those for whose end someone may be waiting
	timer   *time.Timer
	wakeAt  time.Duration
	stopped bool
}

// Start runs a protocol on every node of a topology, with the default [Config], until the test ends.
func Start(t testing.TB, topology memnet.Topology, protocol routing.Protocol) *Mesh {
	t.Helper()
	return Config{}.Start(t, topology, protocol)
}

// Start runs a protocol on every node of a topology, until the test ends. It returns at once, as a cold start:
// a proactive protocol has no routes yet.
func (c Config) Start(t testing.TB, topology memnet.Topology, protocol routing.Protocol) *Mesh {
	t.Helper()
	if err := check.Default("TimeLimit", &c.TimeLimit, 48*time.Hour, 1, 1e9*time.Second); err != nil {
		t.Fatalf("meshtest: %v", err)
	}
	if c.RealLink {
		c.applyRealLink()
	}
	net, err := c.Network.New(topology, protocol)
	if err != nil {
		t.Fatalf("meshtest: %v", err)
	}
	m := &Mesh{t: t, cfg: c, net: net, nodes: map[int]*Node{}, awaited: map[*Node]struct{}{}, quit: make(chan struct{}), done: make(chan struct{})}
	m.dutyCycle = dutyCycleOf(topology)
	m.recorder, err = replay.Record(net, replay.Config{Title: t.Name()})
	if err != nil {
		t.Logf("meshtest: a failure will leave no page: %v", err)
	}
	net.Observe(routing.Delivered, m.delivered) // OnDeliver would hide duplicates, which a program must cope with
	net.OnReceipt(m.takeReceipt)
	simaccess.Of(net).SetAccepts(m.accepts)
	m.followLives()
	m.started = time.Now()
	m.timer = time.NewTimer(0)
	go m.run()
	t.Cleanup(func() {
		close(m.quit)
		<-m.done
		if t.Failed() && m.recorder != nil {
			m.leavePage()
		}
	})
	return m
}

// Do calls f with the network at the present time: to read its routes or [memnet.Network.Stats], to cut a link
// one way, or to filter frames. The whole mesh waits for f and for the callbacks that it installs. If they use
// the mesh or its ports, other than to look up a [Node] and its Addr, Status or Done, that call does nothing and fails
// the test. Nor may f run the network or keep it.
func (m *Mesh) Do(f func(*memnet.Network)) {
	_ = m.try(f) // it has failed the test
}

// try is Do for callers that can return an error.
func (m *Mesh) try(f func(*memnet.Network)) error {
	err := m.mu.Run(func() { m.step(f) })
	if err != nil {
		m.failReentry()
	}
	return err
}

// read calls f under the lock, at the present time. A callback may use it, so f must not change the network.
func (m *Mesh) read(f func()) {
	if m.mu.Inside() {
		f()
		return
	}
	m.Do(func(*memnet.Network) { f() })
}

// checkOutside fails the test, and returns an error, if the caller is one of the mesh's callbacks.
func (m *Mesh) checkOutside() error {
	if !m.mu.Inside() {
		return nil
	}
	m.failReentry()
	return reentry.ErrInside
}

// failReentry does not end the goroutine, which may be the mesh's own. It speaks once, though a filter runs often.
func (m *Mesh) failReentry() {
	if !m.reentered.Swap(true) {
		m.t.Errorf("meshtest: the mesh or one of its ports was called inside Mesh.Do, or in a callback of the network, "+
			"for which the whole mesh waits; make the call after that has returned\n%s", debug.Stack())
	}
}

// step calls f at the present time, and sets the timer for what f has scheduled.
func (m *Mesh) step(f func(*memnet.Network)) {
	if m.stopped {
		f(m.net)
		return
	}
	m.net.RunUntil(time.Since(m.started))
	f(m.net)
	m.endAwaited()
	next := m.cfg.TimeLimit
	if at, ok := m.net.Deadline(); ok {
		next = min(next, at)
	}
	// A wake-up that has become too early is harmless and stays.
	if next < m.wakeAt || m.wakeAt <= m.net.Now() {
		m.wakeAt = next
		m.timer.Reset(next - time.Since(m.started))
	}
}

func (m *Mesh) run() {
	defer m.stop()
	for time.Since(m.started) < m.cfg.TimeLimit {
		select {
		case <-m.timer.C:
			m.Do(func(*memnet.Network) {})
		case <-m.quit:
			return
		}
	}
	m.t.Errorf("meshtest: the test still runs after %v: it waits for something that does not come, or needs a higher TimeLimit", m.cfg.TimeLimit)
}

func (m *Mesh) stop() {
	var stacks []*stack
	m.Do(func(*memnet.Network) {
		m.stopped = true
		for _, n := range m.nodes {
			stacks = append(stacks, n.detach())
			n.life.end()
		}
	})
	m.timer.Stop()
	for _, s := range stacks {
		s.close()
	}
	close(m.done)
}

// Cut stops two nodes from hearing each other, until [Mesh.Heal].
func (m *Mesh) Cut(a, b int) {
	m.t.Helper()
	m.change(fmt.Sprintf("cut %d–%d", a, b), func() error { return m.net.Cut(a, b) })
}

// Heal undoes any cut between two nodes.
func (m *Mesh) Heal(a, b int) {
	m.t.Helper()
	m.change(fmt.Sprintf("heal %d–%d", a, b), func() error { return m.net.Heal(a, b) })
}

// Crash stops a node as a power cut would, and no other node is told. Its ports close, so that the goroutines
// which use them get errors, and none opens until [Mesh.Restart].
func (m *Mesh) Crash(node int) {
	m.t.Helper()
	m.endLife("crash", node, func(int) error { return nil })
}

// Restart starts a node's protocol afresh, after crashing it if it is running. The test starts its programs again.
func (m *Mesh) Restart(node int) {
	m.t.Helper()
	m.endLife("restart", node, m.net.Restart)
}

func (m *Mesh) endLife(verb string, node int, then func(node int) error) {
	m.t.Helper()
	var old *stack
	defer func() { old.close() }()
	m.change(fmt.Sprint(verb, " ", node), func() error {
		if err := m.net.Crash(node); err != nil {
			return err
		}
		n := m.node(node)
		old = n.detach()
		n.life.end()
		defer n.present() // which begins a new life, if the node runs again
		return then(node)
	})
}

// change applies a fault, and lists it on the replay page.
func (m *Mesh) change(what string, apply func() error) {
	m.t.Helper()
	var err error
	m.Do(func(*memnet.Network) {
		err = apply()
		if err == nil && m.recorder != nil {
			m.recorder.Note(what)
		}
	})
	if err != nil {
		m.t.Fatalf("meshtest: %s: %v", what, err)
	}
}
