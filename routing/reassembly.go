package routing

import (
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/internal/ip"
)

// Incomplete is the reason for dropping a piece from [Node.Fit] when the other pieces of its packet have not all come.
const Incomplete Reason = "incomplete"

const (
	// waitLimit bounds the pieces that wait at one node, to two of the largest packets. At the bound the oldest is dropped.
	waitLimit = 2 * pieceLimit
	// reassemblyTimeout is far below IP's 60 s, since the pieces of a packet take one path at one time.
	reassemblyTimeout = 10 * time.Second
	// A fast sender soon uses an IPv4 identification again (RFC 4963), so a piece also expires after so many later ones.
	reassemblyDistance = 4096
)

// Join reassembles a packet that [Node.Fit] has fragmented, once the protocol's header is off. It returns [Pass] when
// p is the whole packet again, or has always been. Any other verdict is for the caller to return: p was a piece, and
// the node waits 10 s for the others.
func (n *Node) Join(p *Packet) Verdict {
	reassembled := false
	for { // a piece may itself have been fragmented
		f, isFragment := p.data.Fragment()
		if isFragment && f.Protocol == p.data.TunnelProtocol() {
			v := n.reassembler().add(p, f)
			if v != Pass() {
				return v
			}
			reassembled = true
			continue
		}
		inner, isTunnel := p.data.Inner()
		// The host's own tunnels lead between other addresses, and stay as they are.
		sameEnds := isTunnel && inner.Src() == p.Src() && inner.Dst() == p.Dst()
		madeByFit := sameEnds && (reassembled || inner.IsFragment4())
		if !madeByFit {
			return Pass()
		}
		inner.SetHopLimit(p.HopLimit())
		p.Decapsulate()
		reassembled = false
	}
}

// reassembler has the pieces that wait at a node.
type reassembler struct {
	node     *Node
	lastID   uint32 // of the packets that are fragmented here
	arrivals int
	waiting  []waitingPiece // oldest first
	timer    *Timer
	whole    []byte
}

type waitingPiece struct {
	key     pieceKey
	offset  int
	packet  *Packet
	until   time.Duration
	arrival int
}

// pieceKey is the same for all pieces of one packet.
type pieceKey struct {
	src, dst netip.Addr
	id       uint32
}

// reassembler returns the node's, which it makes on first use.
func (n *Node) reassembler() *reassembler {
	if n.pieces == nil {
		n.pieces = &reassembler{node: n, lastID: n.Rand().Uint32()}
		n.pieces.timer = n.NewTimer(n.pieces.expire)
	}
	return n.pieces
}

func (r *reassembler) nextID() uint32 {
	r.lastID++
	return r.lastID
}

// add keeps a piece. If that was the last, it turns p into the packet that they make up, and returns Pass.
func (r *reassembler) add(p *Packet, f ip.Fragment) Verdict {
	r.arrivals++
	r.expire()
	key := pieceKey{src: p.Src(), dst: p.Dst(), id: f.ID}
	if r.find(key, f.Offset) != nil {
		return Absorb()
	}
	tooLong := ip.HeaderLen(key.src)+f.Offset+len(f.Data) > maxMTU
	if len(f.Data) == 0 || tooLong {
		return Drop(Malformed)
	}
	kept := r.node.Keep(p)
	if kept == nil {
		return Drop(Incomplete)
	}
	r.waiting = append(r.waiting, waitingPiece{
		key: key, offset: f.Offset, packet: kept, until: r.node.Now() + reassemblyTimeout, arrival: r.arrivals,
	})
	r.timer.FireBy(r.waiting[0].until)

	complete := r.gather(key)
	if !complete {
		return Absorb()
	}
	p.data = p.outerHeader().Build(p.data, f.Protocol, r.whole)
	r.forget(key)
	return Pass()
}

func (r *reassembler) find(key pieceKey, offset int) *Packet {
	for i := range r.waiting {
		if w := &r.waiting[i]; w.offset == offset && w.key == key {
			return w.packet
		}
	}
	return nil
}

// gather puts a packet's pieces end to end in r.whole, and reports whether none is missing.
func (r *reassembler) gather(key pieceKey) bool {
	r.whole = r.whole[:0]
	for {
		piece := r.find(key, len(r.whole))
		if piece == nil {
			return false
		}
		f, _ := piece.data.Fragment()
		r.whole = append(r.whole, f.Data...)
		if !f.More {
			return true
		}
	}
}

// forget lets go of the pieces of a packet that is whole again.
func (r *reassembler) forget(key pieceKey) {
	for _, w := range r.waiting {
		if w.key == key {
			r.node.Forget(w.packet)
		}
	}
	r.waiting = slices.DeleteFunc(r.waiting, func(w waitingPiece) bool { return w.key == key })
}

// expire drops the pieces that have waited too long, and makes room for one more.
func (r *reassembler) expire() {
	for len(r.waiting) > 0 {
		oldest := r.waiting[0]
		timedOut := r.node.Now() >= oldest.until
		overtaken := r.arrivals-oldest.arrival >= reassemblyDistance
		full := len(r.waiting) >= waitLimit
		if !timedOut && !overtaken && !full {
			r.timer.FireBy(oldest.until)
			return
		}
		r.node.Dispatch(oldest.packet, Drop(Incomplete))
		r.waiting = slices.Delete(r.waiting, 0, 1)
	}
}
