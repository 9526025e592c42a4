package agent

import (
	"errors"
	"fmt"
	"hash/fnv"
	"net/netip"
	"reflect"

	"github.com/hopkit/hopkit/internal/prefetch"
)

// An Agent is a mobile agent: state that travels, with a method that runs at each node. H is what it may touch there.
type Agent[H any] interface {
	// Arrive is called each time that the agent has something to decide: see [Visit.Why].
	Arrive(at *Visit, host H)
}

// ID identifies a launch. It does not tell an agent from its clones, which share it.
type ID struct {
	Home   netip.Addr
	Serial uint32
}

// Kind is a type of agent, as registered at one node. It launches agents from that node alone.
type Kind[A any] struct {
	// OnLost, if set, is called for a launch from here of which no agent came back within its lifetime.
	// One that comes later is turned away, so a launch is never both lost and back.
	// Set it before Launch: it does not apply to earlier launches.
	OnLost func(ID)

	rt   *Runtime
	hash uint32
	wrap func(A) body
}

// registered is a kind that may run at a node.
type registered struct {
	hash   uint32
	decode func(state []byte) (body, error)
	host   prefetch.Place
}

// decoderOf returns the function that reads the state of a kind, or nil if that is not registered.
func (rt *Runtime) decoderOf(hash uint32) func(state []byte) (body, error) {
	for _, k := range rt.kinds {
		if k.hash == hash {
			return k.decode
		}
	}
	return nil
}

// body is an agent's state, with its type hidden.
type body interface {
	arrive(*Visit)
	append(b []byte, limit int) ([]byte, error)
	largestPart(sizeLimit int) string
}

type typedBody[A, H any, P interface {
	*A
	Agent[H]
}] struct {
	state A
	host  H
	shape *shape
}

func (b *typedBody[A, H, P]) arrive(at *Visit) { P(&b.state).Arrive(at, b.host) }

func (b *typedBody[A, H, P]) append(buf []byte, limit int) ([]byte, error) {
	return b.shape.appendState(buf, &b.state, limit)
}

func (b *typedBody[A, H, P]) largestPart(sizeLimit int) string {
	return b.shape.largestPart(&b.state, sizeLimit)
}

// Register lets agents of type A run at a node, with host as its state. Every node that they visit must
// register them under the same name. It refuses a type with a field that could never travel.
func Register[A, H any, P interface {
	*A
	Agent[H]
}](rt *Runtime, name string, host H) (*Kind[A], error) {
	shape, err := shapeOfState(reflect.TypeFor[A]())
	if err != nil {
		return nil, fmt.Errorf("agent: %s: %w", name, err)
	}
	h := fnv.New32a()
	_, _ = h.Write([]byte(name)) // a hash never fails
	k := &Kind[A]{rt: rt, hash: h.Sum32(), wrap: func(state A) body { return &typedBody[A, H, P]{state, host, shape} }}
	if rt.decoderOf(k.hash) != nil || rt.decoderOf(k.hash^meteredMark) != nil {
		return nil, fmt.Errorf("agent: the name %q is taken", name)
	}
	decode := func(b []byte) (body, error) {
		decoded := &typedBody[A, H, P]{host: host, shape: shape}
		if err := shape.decodeState(b, &decoded.state); err != nil {
			return nil, fmt.Errorf("agent: %s: %w", name, err)
		}
		return decoded, nil
	}
	rt.kinds = append(rt.kinds, registered{k.hash, decode, prefetch.PlaceOf(host)})
	return k, nil
}

// ErrCrowded says that a bound on the number of agents forbids a launch: [Config.PopulationLimit], or one of
// those that [Kind.Launch] describes. Test for it with [errors.Is].
var ErrCrowded = errors.New("agent: the node has no room for another agent")

// Launch creates an agent at this node. Its Arrive is first called once the current callback has returned.
//
// Launches that agents cause, in Arrive or in OnLost, are bounded in two ways. A node allows [Config.CloneRate]
// of them in a second. And a chain of agents that each launch the next ends after 255, wherever they run, unless
// one has stayed at its node for a second before it launches. Past either bound the error is an [ErrCrowded].
func (k *Kind[A]) Launch(state A, o Options) (ID, error) {
	rt := k.rt
	if err := o.resolve(rt.cfg.MaxLifetime); err != nil {
		return ID{}, fmt.Errorf("agent: %w", err)
	}
	awaited := k.OnLost != nil
	awaitsTooMany := awaited && len(rt.awaited) >= rt.cfg.PopulationLimit
	if !rt.makeRoom() || awaitsTooMany {
		return ID{}, ErrCrowded
	}
	generation, err := rt.permitLaunch()
	if err != nil {
		rt.count.refusals.Add(1)
		rt.node.Ignore(rt.node.Addr(), err)
		return ID{}, err
	}
	p := passport{
		kind:      k.hash,
		id:        rt.nextID(generation),
		hopsLeft:  uint16(o.Hops),
		dies:      rt.node.Now() + o.Lifetime,
		priority:  o.Priority,
		eager:     o.Eager || o.Brisk,
		brisk:     o.Brisk,
		trailed:   !o.NoTrail,
		metered:   o.Metered,
		awaited:   awaited,
		offspring: generation > 0,
	}
	if awaited {
		rt.await(p.id, p.dies, k.OnLost)
	}
	v := rt.admit(p, k.wrap(state), netip.Addr{})
	v.wakeAfter(0, Launched)
	return p.id, nil
}
