package routingtest

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
)

// The names of the invariants that a protocol which stores packets is held to.
const (
	storedDelivery = "delivery by a journey"
	storedOnce     = "one arrival"
	trueJourneys   = "true journeys"
	boundedLife    = "bounded life"
	trueReceipts   = "true receipts"
)

// lifeSlack is by how much a packet may outlast its life. A copy that waits for a route is out of the store's hands.
const lifeSlack = longestHold

// storeWatch is a run's state for stored packets.
type storeWatch struct {
	copies map[uint64]storedCopy // that are in stores now, by their CopyID
	hops   map[uint64]int        // of each copy, since a tunnel hides them from the hop limit; nil unless they are judged
	talk   []talk                // by node, since the rate of control was last measured
	// promised has the packet of each receipt that a Carrier has promised.
	promised map[receiptID]*promise
	eras     []era
}

// talk counts the unicasts of one node.
type talk struct {
	data    int // that it has sent or been sent
	control int // that it has sent
}

type storedCopy struct {
	node int
	tag  uint64
}

type receiptID struct {
	node int
	id   uint64
}

type promise struct {
	index int
	kept  bool
}

func (r *run) startStoreWatch() {
	if !r.stores && !r.groups.inUse {
		return
	}
	r.store.copies = map[uint64]storedCopy{}
	if r.stores && r.shortest {
		r.store.hops = map[uint64]int{}
	}
	r.net.Observe(routing.AllEvents|routing.TaggedOnly, r.followCopy)
	if r.stores {
		r.store.talk = make([]talk, r.net.Len())
		r.store.promised = map[receiptID]*promise{}
		r.net.Observe(routing.Transmitted, r.countTalk)
		r.net.OnReceipt(r.checkReceipt)
		r.noteEra(Step{Op: Heal})
	}
}

func (r *run) countTalk(e *routing.Event) {
	node, _ := r.net.NodeOf(e.Node)
	peer, isUnicast := r.net.NodeOf(e.Peer)
	switch {
	case !isUnicast:
	case e.Control:
		r.store.talk[node].control++
	default:
		r.store.talk[node].data++
		r.store.talk[peer].data++
	}
}

// handOverMessages returns how many of a node's control packets are paid for by packets that it was handed or has
// handed on. Each takes an acknowledgement, and an offer and an answer for each neighbour. Broadcasts, such as those
// of a search, are never among them.
func (r *run) handOverMessages(node int) int {
	if r.store.talk == nil {
		return 0
	}
	t := r.store.talk[node]
	return min(t.control, t.data*(1+2*len(r.ever[node])))
}

// followCopy keeps the list of stored copies. A copy's next event shows that it has left its store.
func (r *run) followCopy(e *routing.Event) {
	s := &r.store
	switch {
	case s.hops != nil && e.Kind == routing.Received:
		s.hops[e.CopyID] = s.hops[e.ParentID] + 1
	case s.hops != nil && e.Kind == routing.Copied:
		s.hops[e.CopyID] = s.hops[e.ParentID]
	}
	if e.Stored {
		node, _ := r.net.NodeOf(e.Node)
		s.copies[e.CopyID] = storedCopy{node, e.Tag}
		return
	}
	c, wasStored := s.copies[e.CopyID]
	if !wasStored {
		return
	}
	delete(s.copies, e.CopyID)
	if r.hasOutlived(c.tag) {
		r.fail(boundedLife, fmt.Sprintf("node %d still stored %s", c.node, r.describeAge(c.tag)), -1, c.node)
	}
}

// hasOutlived reports whether a unicast should be gone by now.
func (r *run) hasOutlived(tag uint64) bool {
	sent := &r.sent[tag-1]
	return r.stores && sent.group == nil && !r.garbled && r.net.Now() > sent.at+r.life+lifeSlack
}

func (r *run) describeAge(tag uint64) string {
	sent := &r.sent[tag-1]
	return fmt.Sprintf("packet %d from %s %v after it was sent, and a packet's life is %v", tag, nameOf(sent.src), r.net.Now()-sent.at, r.life)
}

// outliveStores waits until no packet is left in a store, or the life of the last is over.
func (r *run) outliveStores() {
	if !r.stores || len(r.sent) == 0 {
		return
	}
	end := r.sent[len(r.sent)-1].at + r.life + lifeSlack
	r.drain(min(longestHold, end-r.net.Now())) // a packet may be stored when its search ends
	for len(r.store.copies) > 0 && r.net.Now() <= end {
		r.advance(time.Second)
	}
	r.checkStoresEmpty(boundedLife, fmt.Sprint("when its life of ", r.life, " is over"))
}

// awaitRoom follows a soak, whose packets for nobody may have filled the stores.
func (r *run) awaitRoom() {
	if r.stores {
		r.advance(r.life + lifeSlack)
	}
}

func (r *run) checkStoresEmpty(invariant, when string) {
	if len(r.store.copies) == 0 || r.garbled {
		return
	}
	first := slices.MinFunc(slices.Collect(maps.Values(r.store.copies)), func(a, b storedCopy) int {
		return cmp.Or(cmp.Compare(a.tag, b.tag), a.node-b.node)
	})
	r.fail(invariant, fmt.Sprintf("node %d still stores packet %d %s", first.node, first.tag, when), -1, first.node)
}

// carry hands the latest packet to its source's Carrier, and notes the number of its receipt.
func (r *run) carry(index int) {
	sent := r.sent[index]
	header := ip.Header{Src: r.net.Addr(sent.src), Dst: r.net.Addr(sent.dst), HopLimit: ip.DefaultHopLimit}
	_, id, err := r.net.CarryPacket(sent.src, header.BuildUDP(nil, memnet.DataPort, r.payloadOf(uint64(index+1))))
	if err == nil { // a refusal shows as a drop
		r.store.promised[receiptID{sent.src, id}] = &promise{index: index}
	}
}

func (r *run) checkReceipt(node int, receipt routing.Receipt) {
	if r.garbled {
		return
	}
	p := r.store.promised[receiptID{node, receipt.ID}]
	if p == nil {
		r.fail(trueReceipts, fmt.Sprintf("node %d reports a receipt with the number %d, which it gave to no packet", node, receipt.ID), -1, node)
		return
	}
	sent := &r.sent[p.index]
	what := fmt.Sprintf("receipt for packet %d to node %d", p.index+1, sent.dst)
	switch {
	case sent.hops == 0:
		r.fail(trueReceipts, fmt.Sprintf("node %d reports a %s, which has not arrived", node, what), sent.dst, node)
	case p.kept:
		r.fail(trueReceipts, fmt.Sprintf("node %d reports a second %s", node, what), sent.dst, node)
	case receipt.To.Addr() != r.net.Addr(sent.dst):
		r.fail(trueReceipts, fmt.Sprintf("node %d reports a %s, and names %v as its destination", node, what, receipt.To), sent.dst, node)
	}
	p.kept = true
}

// identify returns the tag of a packet that has lost it in a store on disk, or zero. Of equal packets it takes the
// latest that has not arrived.
func (r *run) identify(packet ip.Packet) (tag uint64) {
	for i, sent := range slices.Backward(r.sent) {
		if sent.dst < 0 || r.net.Addr(sent.dst) != packet.Dst() || !r.isIntact(uint64(i+1), packet) {
			continue
		}
		tag = uint64(i + 1)
		if sent.hops == 0 {
			break
		}
	}
	return tag
}
