package dtn

import (
	"errors"
	"net/netip"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/agent"
)

// Courier is a type of agent for [Config.Courier]. [Agent] makes one.
type Courier struct {
	register func(*agent.Runtime, *Depot) (launch func(to netip.Addr, o agent.Options) error, err error)
}

// Agent makes couriers of the mobile agents of type A. A node that has packets for carriers calls on each neighbour
// for its courier. The neighbour launches the agent that brief returns, which should migrate to the caller, and there
// pick packets with [Depot.Collect]. If none does, the caller asks again at growing intervals.
//
// All nodes must have the type under the same name. Its agents are [agent.Options.Brisk].
func Agent[A any, P interface {
	*A
	agent.Agent[*Depot]
}](name string, brief func(home *Depot, caller netip.Addr) A) Courier {
	return Courier{register: func(rt *agent.Runtime, depot *Depot) (func(netip.Addr, agent.Options) error, error) {
		if brief == nil {
			return nil, errors.New("Courier has no function to brief its agents")
		}
		kind, err := agent.Register[A, *Depot, P](rt, name, depot)
		return func(to netip.Addr, o agent.Options) error {
			_, err := kind.Launch(brief(depot, to), o)
			return err
		}, err
	}}
}

// Collect says which packets a neighbour gets from this node: those that rank above zero, the highest first. The order
// also covers packets that come later, until the contact ends or another order replaces it. It does nothing if the
// node is no neighbour.
func (d *Depot) Collect(neighbor netip.Addr, rank func(*Parcel) float64) {
	if c := d.router.contactWith(neighbor); c != nil && rank != nil {
		d.router.takeOrder(c, rank)
	}
}

// employ starts an agent runtime for a type of courier, if there is one.
func (r *router) employ(courier Courier) error {
	if courier.register == nil {
		return nil
	}
	const attempts = 2 // the caller asks again
	link := r.node.Link()
	cfg := agent.Config{Port: agentPort, Attempts: attempts}
	options := agent.Options{Brisk: true}
	if link.Slow() {
		cfg.AckTimeout = min(roundTrip(link, r.messageRoom()), time.Minute)
		options.Lifetime = 10 * cfg.AckTimeout
	}
	rt, err := agent.Start(r.node, cfg)
	if err != nil {
		return err
	}
	launch, err := courier.register(rt, &r.depot)
	r.summon = func(to netip.Addr) {
		if err := launch(to, options); err != nil {
			r.node.Log().Warn("courier not launched", zap.Error(err))
		}
	}
	return err
}

func (r *router) answerCall(c *contact) {
	if r.summon == nil {
		r.node.Ignore(c.addr, errors.New("dtn: the neighbour calls for an agent, and this node's scheme has none"))
		return
	}
	r.summon(c.addr)
}
