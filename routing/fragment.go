package routing

import (
	"slices"

	"github.com/hopkit/hopkit/internal/ip"
)

const (
	pieceLimit = 64 // of one packet
	// fragmentUnit divides the length of every fragment's data but the last (RFC 791 §3.1, RFC 8200 §4.5).
	fragmentUnit = 8
)

// Fit fragments a packet if a protocol's header of up to so many bytes would take it past the link's MTU. It then
// calls send, which puts that header on, for the packet or for each of its pieces. Return its verdict. The node that
// takes the header off must call [Node.Join].
//
// The pieces are up to 64 IP fragments of a tunnel round the packet. An IPv4 fragment has no place for a header, so
// it gets an outer IP header first, as in RFC 4728 §8.5.
func (n *Node) Fit(p *Packet, header int, send func(*Packet) Verdict) Verdict {
	size := len(p.data) + header
	needsOuterHeader := header > 0 && p.data.IsFragment4()
	if needsOuterHeader {
		size += ip.HeaderLen(n.Addr())
	}
	if size > n.engine.maxFrame() {
		return n.sendInPieces(p, header, send)
	}
	if needsOuterHeader {
		p.data = p.data.Wrap(p.outerHeader())
		p.piece = true
	}
	return send(p)
}

func (p *Packet) outerHeader() ip.Header {
	return ip.Header{Src: p.Src(), Dst: p.Dst(), HopLimit: p.HopLimit()}
}

// sendInPieces fragments a tunnel and not the packet itself, which may forbid that, or be a fragment already.
func (n *Node) sendInPieces(p *Packet, header int, send func(*Packet) Verdict) Verdict {
	e := n.engine
	room := e.maxFrame() - header
	if header > 0 && p.data.Is4() {
		room -= ip.HeaderLen(n.Addr()) // for the outer header of each piece
	}
	return n.split(p, p.outerHeader(), p.data.TunnelProtocol(), room, func(piece *Packet) {
		v := n.Fit(piece, header, send)
		hasNextLayer := int(n.layer)+1 < len(e.layers)
		if v == Pass() && hasNextLayer {
			piece.layer = n.layer + 1
			piece.entered = true
			e.routeLater(piece)
		} else {
			e.applyLater(piece, v)
		}
	})
}

// split cuts a whole packet into the data of IP fragments, which have the outer header and are at most room long.
// It hands each to take, and returns the verdict for the packet itself.
func (n *Node) split(p *Packet, outer ip.Header, protocol uint8, room int, take func(piece *Packet)) Verdict {
	e := n.engine
	size := (room - outer.FragmentHeaderLen()) / fragmentUnit * fragmentUnit
	if size*pieceLimit < len(p.data) {
		return Drop(TooBig)
	}
	f := ip.Fragment{ID: n.reassembler().nextID(), Protocol: protocol}
	for data := range slices.Chunk(p.data, size) {
		f.Data = data
		f.More = f.Offset+len(data) < len(p.data)
		piece := e.pool.copyOf(nil, p.tag, p.journey)
		piece.data = outer.BuildFragment(piece.data, f)
		piece.piece = true
		piece.deadline = p.deadline
		e.beginCopy(piece, p)
		take(piece)
		f.Offset += len(data)
	}
	return Absorb()
}
