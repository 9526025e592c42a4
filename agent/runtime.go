package agent

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/internal/freelist"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/routing/wire"
	"github.com/hopkit/hopkit/table"
)

// Runtime runs the mobile agents at one node. Like the node, it may be used only in the node's callbacks.
type Runtime struct {
	footprint footprint
	hosting
	cfg    Config
	socket *routing.Socket

	serial     uint32
	visited    table.Duplicates[ID]
	awaited    []awaited
	lossTimer  *routing.Timer
	mail       []letter
	mailTimer  *routing.Timer
	mailRounds ration

	breeding
	transfers
	sensing
	overhearing
	buf []byte
}

// hosting is what every agent that comes needs of the runtime.
type hosting struct {
	node      *routing.Node
	kinds     []registered
	residents []*Visit
	spare     freelist.List[*Visit]
	count     counters
}

type counters struct{ migrations, failures, refusals, losses *routing.Counter }

type awaited struct {
	id     ID
	until  time.Duration
	onLost func(ID) // nil once it has come back
}

// Start starts an agent runtime on a node, listening at [Config.Port]. No agent can come until its type is registered.
func Start(node *routing.Node, cfg Config) (*Runtime, error) {
	if err := cfg.resolve(node.Link()); err != nil {
		return nil, fmt.Errorf("agent: %w", err)
	}
	// Numbers start at random, so that those of an earlier life are not mistaken for this one's.
	rt := &Runtime{cfg: cfg, serial: node.Rand().Uint32()}
	rt.footprint = footprint{rt}
	rt.node = node
	rt.count = counters{node.Counter("agent_migrations"), node.Counter("agent_failed_migrations"), node.Counter("agents_refused"), node.Counter("agents_lost")}
	rt.lossTimer = node.NewTimer(rt.declareLost)
	rt.mailTimer = node.NewTimer(rt.deliverMail)
	rt.lastCall = never
	rt.startTransfers()
	rt.startSensing()
	var err error
	rt.socket, err = node.Listen(cfg.Port, rt.receive)
	return rt, err
}

// Node returns the node that the runtime is on.
func (rt *Runtime) Node() *routing.Node { return rt.node }

// Population returns the number of agents that are here, coming or leaving. One that has left in a single frame
// no longer counts.
func (rt *Runtime) Population() int { return len(rt.residents) + len(rt.outgoing) + len(rt.incoming) }

// FrameRoom returns the most bytes of state with which an agent that has no trail and is not metered fits in one frame.
func (rt *Runtime) FrameRoom() int {
	return rt.fragmentSize() - passportLen - wire.AddrSize(rt.node.Addr())
}

// makeRoom reports whether another agent fits. The oldest that still lacks fragments gives way, since noise
// that looks like fragments would otherwise hold the node for as long as a large agent may take.
func (rt *Runtime) makeRoom() bool {
	if rt.Population() < rt.cfg.PopulationLimit {
		return true
	}
	i := slices.IndexFunc(rt.incoming, func(in *incoming) bool { return in.state == nil })
	if i >= 0 {
		rt.finish(rt.incoming[i])
	}
	return i >= 0
}

func (rt *Runtime) admit(p passport, state body, from netip.Addr) *Visit {
	v := rt.spare.Take()
	if v == nil {
		v = rt.newVisit()
	}
	v.passport = p
	v.state = state
	v.from = from
	v.since = rt.node.Now()
	rt.residents = append(rt.residents, v)
	return v
}

func (rt *Runtime) newVisit() *Visit {
	v := &Visit{rt: rt}
	v.timer = rt.node.NewTimer(v.run)
	return v
}

func (rt *Runtime) evict(v *Visit) {
	v.timer.Stop()
	*v = Visit{rt: rt, timer: v.timer}
	i := slices.Index(rt.residents, v)
	rt.residents = slices.Delete(rt.residents, i, i+1)
	rt.spare.Put(v)
}

var errUnknownKind = errors.New("no such kind is registered here")

// unpack reads an encoded agent, whose state may keep and change those bytes.
func (rt *Runtime) unpack(agent []byte) (p passport, state body, err error) {
	expanded, err := rt.cfg.expansions.expand(agent, rt.cfg.SizeLimit)
	if err != nil {
		return p, nil, err
	}
	if rt.cfg.expansions != nil && isCompressed(agent) {
		expanded = bytes.Clone(expanded)
	}
	return rt.decode(expanded)
}

// decode reads an agent that is not compressed.
func (rt *Runtime) decode(agent []byte) (p passport, state body, err error) {
	now := rt.node.Now()
	encoded, err := p.decode(agent, now, wire.AddrSize(rt.node.Addr()))
	if err != nil {
		return p, nil, err
	}
	decode := rt.decoderOf(p.kind)
	if decode == nil && rt.decoderOf(p.kind^meteredMark) != nil {
		encoded, err = p.decodeMeter(encoded)
		if err != nil {
			return p, nil, err
		}
		decode = rt.decoderOf(p.kind)
	}
	if decode == nil {
		return p, nil, errUnknownKind
	}
	p.dies = min(p.dies, now+rt.cfg.MaxLifetime)
	state, err = decode(encoded)
	return p, state, err
}

// welcome runs an agent that has come from a neighbour.
func (rt *Runtime) welcome(p passport, state body, from netip.Addr, signal routing.Signal) {
	if i := slices.Index(p.trail, rt.node.Addr()); i >= 0 {
		p.trail = p.trail[:i]
	}
	if p.awaited && p.id.Home == rt.node.Addr() {
		i := slices.IndexFunc(rt.awaited, func(a awaited) bool { return a.id == p.id })
		if i < 0 {
			return // given up for lost
		}
		rt.awaited[i].onLost = nil
	}
	rt.count.migrations.Add(1)
	rt.meter(&p, from)
	v := rt.admit(p, state, from)
	v.why = Arrived
	v.signal = signal
	v.run()
}

func (rt *Runtime) await(id ID, until time.Duration, onLost func(ID)) {
	rt.awaited = append(rt.awaited, awaited{id, until, onLost})
	rt.lossTimer.FireBy(until)
}

func (rt *Runtime) declareLost() {
	for i := 0; i < len(rt.awaited); i++ {
		a := rt.awaited[i]
		if a.until > rt.node.Now() {
			rt.lossTimer.FireBy(a.until)
			continue
		}
		rt.awaited = slices.Delete(rt.awaited, i, i+1)
		i--
		if a.onLost != nil {
			rt.count.losses.Add(1)
			rt.lastCall = rt.node.Now()
			a.onLost(a.id)
		}
	}
}

func (rt *Runtime) refuse(peer netip.Addr, err error) {
	rt.count.refusals.Add(1)
	if errors.Is(err, errTooBig) {
		rt.node.Ignore(peer, err)
		return
	}
	level := zap.DebugLevel
	if _, ours := errors.AsType[*stateError](err); ours {
		level = zap.WarnLevel // the rest is the network's everyday business
	}
	rt.node.Log().Log(level, "agent refused", zap.Stringer("peer", peer), zap.Error(err))
}
