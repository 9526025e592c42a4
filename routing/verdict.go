package routing

import "net/netip"

// Verdict is a decision about a packet. The zero value is [Pass]. To read one, call [Verdict.Next] and
// [Verdict.Reason], or compare it with [Hold], [Deliver], [Pass], [Broadcast] or [Absorb]. [Node.Fit] and [Node.Join]
// return the last when the packet lives on in its pieces.
type Verdict struct {
	action action
	next   netip.Addr
	reason Reason
}

type action uint8

const (
	pass action = iota
	forward
	hold
	drop
	deliver
	absorb
	broadcast
	tunnel
	passOn // the engine's own: see giveUp
)

// Forward sends the packet to a neighbour.
func Forward(next netip.Addr) Verdict { return Verdict{action: forward, next: next} }

// Broadcast sends the packet to all neighbours, without acknowledgement. They ask their [GroupRouter] about a group's
// packet, and give any other that is not their own to the function from [Node.OnBroadcast].
func Broadcast() Verdict { return Verdict{action: broadcast} }

// Tunnel sends the packet to a node that may be several hops away, inside an outer IP header that is routed from the
// first layer on. There the header comes off, and the packet comes to the present layer as if from a neighbour.
// It lets one layer of a hybrid use another's routes. [Node.OnGiveUp] learns of a tunnel that has found none.
func Tunnel(end netip.Addr) Verdict { return Verdict{action: tunnel, next: end} }

// Absorb ends the packet without counting a drop, because it lives on in a copy or was itself a spare copy.
func Absorb() Verdict { return Verdict{action: absorb} }

// Hold parks the packet until [Node.Release], [Node.Discard] or the engine's hold timeout.
func Hold() Verdict { return Verdict{action: hold} }

// Drop ends the packet. A protocol may use reasons of its own.
func Drop(why Reason) Verdict { return Verdict{action: drop, reason: why} }

// Deliver hands the packet to this node's host, whatever its destination: a gateway's way to its uplink.
func Deliver() Verdict { return Verdict{action: deliver} }

// Pass leaves the packet to the next layer of a [Chain]. With no layer left it is dropped as [NoRoute].
func Pass() Verdict { return Verdict{} }

// Next returns the next hop, if the verdict is to [Forward].
func (v Verdict) Next() (next netip.Addr, forwards bool) { return v.next, v.action == forward }

// Reason returns the reason, if the verdict is to [Drop].
func (v Verdict) Reason() (why Reason, drops bool) { return v.reason, v.action == drop }

// Reason says why a packet was dropped.
type Reason string

// The reasons that the engine and the adapters give.
const (
	NoRoute      Reason = "no-route"
	HopLimit     Reason = "hop-limit"
	HoldFull     Reason = "hold-full"     // pushed out of the hold queue by a newer packet
	HoldTimeout  Reason = "hold-timeout"  // held for too long
	QueueFull    Reason = "queue-full"    // no room in the link's queue
	QueueTimeout Reason = "queue-timeout" // waited too long in the link's queue
	LinkFailure  Reason = "link-failure"  // the next hop did not get it
	NodeDown     Reason = "node-down"
	TooBig       Reason = "too-big"       // larger than the link's MTU
	Malformed    Reason = "malformed"     // not a packet that this node can read or route
	BadNextHop   Reason = "bad-next-hop"  // the protocol named no other node
	ReservedPort Reason = "reserved-port" // an application wrote to the protocol's own port
)
