package routingtest_test

import (
	"bytes"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/protocols/dtn"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/routingtest"
)

const waiterLife = 4 * time.Minute

// waiter stores what it is asked to route, until it hears the destination. It has the fault that it is named after.
type waiter struct {
	node    *routing.Node
	fault   string
	waiting []*routing.Packet
}

func startWaiter(node *routing.Node, fault string) (*waiter, error) {
	w := &waiter{node: node, fault: fault}
	socket, err := node.Listen(7, func(m routing.Message) { w.meet(m.From) })
	node.Every(10*time.Second, time.Second, func() { socket.Broadcast([]byte("here")) })
	return w, err
}

func waiting(fault string) routing.Protocol {
	return func(node *routing.Node) (routing.Router, error) {
		w, err := startWaiter(node, fault)
		return routing.RouterFunc(w.store), err
	}
}

func (w *waiter) store(p *routing.Packet) routing.Verdict {
	stored := w.node.Store(p)
	w.waiting = append(w.waiting, stored)
	life := waiterLife
	switch w.fault {
	case "no expiry":
		return routing.Absorb()
	case "an early expiry":
		life /= 3
	case "a copy stays":
		w.node.Store(p)
	}
	tag := p.Tag()
	w.node.NewTimer(func() {
		i := slices.IndexFunc(w.waiting, func(other *routing.Packet) bool { return other.Tag() == tag })
		if i >= 0 {
			w.expire(w.waiting[i])
			w.waiting = slices.Delete(w.waiting, i, i+1)
		}
	}).Reset(life)
	return routing.Absorb()
}

func (w *waiter) expire(p *routing.Packet) {
	if w.fault == "a packet comes back from the disk" {
		disk := bytes.Clone(p.Bytes())
		w.node.NewTimer(func() {
			restored, _ := w.node.Restore(disk)
			w.node.Dispatch(restored, routing.Forward(restored.Dst()))
		}).Reset(time.Minute)
	}
	w.node.Dispatch(p, routing.Drop(routing.Expired))
}

func (w *waiter) meet(neighbor netip.Addr) {
	w.waiting = slices.DeleteFunc(w.waiting, func(p *routing.Packet) bool {
		if p.Dst() != neighbor {
			return false
		}
		if w.fault == "two hand-overs" {
			w.node.Dispatch(w.node.Store(p), routing.Forward(neighbor))
		}
		w.node.Dispatch(p, routing.Forward(neighbor))
		return true
	})
}

// sharing is a waiter whose nodes all read one disk.
func sharing() routing.Protocol {
	var disk [][]byte
	return func(node *routing.Node) (routing.Router, error) {
		if node.Now() == 0 {
			disk = nil
		}
		w, err := startWaiter(node, "")
		node.Every(time.Second, 0, func() {
			disk = slices.DeleteFunc(disk, func(data []byte) bool {
				p, _ := node.Restore(data)
				isHere := p.Dst() == node.Addr()
				if isHere {
					node.Dispatch(p, routing.Deliver())
				} else {
					node.Forget(p)
				}
				return isHere
			})
		})
		return routing.RouterFunc(func(p *routing.Packet) routing.Verdict {
			disk = append(disk, bytes.Clone(p.Bytes()))
			return w.store(p)
		}), err
	}
}

// courier is a waiter that gives receipts. The destination sends back a packet's tag, which serves as its number.
type courier struct {
	routing.Router
	*waiter
	awaited map[string]routing.Receipt
	notify  []func(routing.Receipt)
}

func carrying(fault string) routing.Protocol {
	return func(node *routing.Node) (routing.Router, error) {
		w, _ := startWaiter(node, fault)
		c := &courier{Router: routing.RouterFunc(w.store), waiter: w, awaited: map[string]routing.Receipt{}}
		socket, err := node.Listen(8, func(m routing.Message) { c.confirm(string(m.Payload)) })
		node.OnArrival(func(p *routing.Packet) routing.Verdict {
			socket.Send(p.From(), []byte(string(rune(p.Tag()))))
			return routing.Pass()
		})
		return c, err
	}
}

func (c *courier) OnReceipt(f func(routing.Receipt)) { c.notify = append(c.notify, f) }

func (c *courier) Carry(p *routing.Packet) (uint64, error) {
	c.store(p)
	key := string(rune(p.Tag()))
	c.awaited[key] = routing.Receipt{ID: p.Tag(), To: netip.AddrPortFrom(p.Dst(), memnet.DataPort)}
	c.node.NewTimer(func() {
		if c.fault == "a receipt at expiry" {
			c.confirm(key)
		}
		delete(c.awaited, key)
	}).Reset(waiterLife)
	return p.Tag(), nil
}

func (c *courier) confirm(key string) {
	receipt, isAwaited := c.awaited[key]
	delete(c.awaited, key)
	switch c.fault {
	case "a wrong number":
		receipt.ID += 1000
	case "a wrong destination":
		receipt.To = netip.AddrPortFrom(c.node.Addr(), memnet.DataPort)
	}
	for _, notify := range c.notify {
		if isAwaited {
			notify(receipt)
		}
		if isAwaited && c.fault == "two receipts" {
			notify(receipt)
		}
	}
}

var (
	neighborsOnly = routingtest.Config{NeighborsOnly: true}
	statedLife    = routingtest.Config{Life: waiterLife}
)

func TestTheKitFindsFaultsInStores(t *testing.T) {
	for name, c := range map[string]struct {
		protocol  func(fault string) routing.Protocol
		invariant string
		promise   routingtest.Bounds
	}{
		"no carriers":                       {waiting, "delivery by a journey", routingtest.Bounds{Meetings: 2}},
		"an early expiry":                   {protocol: waiting, invariant: "delivery by a journey"},
		"two hand-overs":                    {protocol: waiting, invariant: "one arrival"},
		"no expiry":                         {protocol: waiting, invariant: "bounded life"},
		"a copy stays":                      {protocol: waiting, invariant: "bounded life"},
		"a packet comes back from the disk": {protocol: waiting, invariant: "bounded life"},
		"one disk for all":                  {protocol: func(string) routing.Protocol { return sharing() }, invariant: "true journeys"},
		"a receipt at expiry":               {protocol: carrying, invariant: "true receipts"},
		"two receipts":                      {protocol: carrying, invariant: "true receipts"},
		"a wrong number":                    {protocol: carrying, invariant: "true receipts"},
		"a wrong destination":               {protocol: carrying, invariant: "true receipts"},
	} {
		t.Run(name, func(t *testing.T) {
			wantSmallFailure(t, c.protocol(name), c.invariant, budget, neighborsOnly, statedLife, c.promise)
		})
	}
}

func TestAProtocolThatStoresFromRoutePassesWithoutSayingHowLong(t *testing.T) {
	skipIfShort(t)
	routingtest.Run(t, waiting(""), routingtest.Config{Cases: 10, MaxNodes: 4}, neighborsOnly, routingtest.Bounds{Meetings: 1})
}

func TestAStoreWithoutALifeIsAnError(t *testing.T) {
	if err := routingtest.Search(waiting("no expiry")); err == nil || !strings.Contains(err.Error(), "Config.Life") {
		t.Error(err)
	}
}

func TestStoringDoesNotExcuseASearchForEachPacket(t *testing.T) {
	searching := func(node *routing.Node) (routing.Router, error) {
		w, _ := startWaiter(node, "")
		socket, err := node.Listen(8, func(routing.Message) {})
		return routing.RouterFunc(func(p *routing.Packet) routing.Verdict {
			socket.Broadcast([]byte("where"))
			return w.store(p)
		}), err
	}
	err := routingtest.Check(searching, routingtest.Case{Network: memnet.Line(2)})
	if err == nil || !strings.HasPrefix(err.Error(), "bounded control") {
		t.Error(err)
	}
}

func TestTheCardOfACarrier(t *testing.T) {
	skipIfShort(t)
	card, err := routingtest.CardOfAbilities(carrying(""), routingtest.Config{Cases: 80}, neighborsOnly)
	for _, want := range []string{"its life of 4m0s", "receipts: ", "Meetings 2: no: packet", "Meetings 1: holds"} {
		if err != nil || !strings.Contains(card, want) {
			t.Errorf("the card lacks %q: %v\n%s", want, err, card)
		}
	}
}

func TestATunnelHidesNeitherADetourNorALoop(t *testing.T) {
	carrier := dtn.Epidemic(dtn.Config{Life: time.Minute})
	line := routingtest.Case{Network: memnet.Line(4)}
	routingtest.Replay(t, routing.Chain(memnet.Oracle(), carrier), line, routingtest.ShortestPaths, routingtest.LoopFree)
	bounces := fault{onPacket: func(_ *faulty, p *routing.Packet) routing.Verdict {
		if p.From().IsValid() {
			return routing.Forward(p.From())
		}
		return routing.Pass()
	}}
	for _, c := range []struct {
		fault
		promise routingtest.Invariant
	}{{faults["a detour"], routingtest.ShortestPaths}, {bounces, routingtest.LoopFree}} {
		err := routingtest.Check(routing.Chain(c.protocol, carrier), line, c.promise)
		if err == nil || !strings.HasPrefix(err.Error(), c.promise.Name) {
			t.Errorf("want %s broken, got %v", c.promise.Name, err)
		}
	}
}
