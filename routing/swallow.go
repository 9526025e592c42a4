package routing

// Swallow lets a router handle a packet as usual, and then drops the packet whatever the router has decided. The
// router learns from it, refreshes its routes and acknowledges it, but can neither hold it nor keep or store a copy.
// It is for a wrapper that plays a selfish or hostile relay. Call it from [Router.Route], and return its verdict.
func (n *Node) Swallow(r Router, p *Packet, why Reason) Verdict {
	e := n.engine
	wasSwallowing := e.swallowing
	e.swallowing = true
	earlierTasks := len(e.tasks)
	r.Route(p)
	e.swallowing = wasSwallowing

	// Node.Fit may have cut the packet into pieces, which wait among the tasks.
	for i := earlierTasks; i < len(e.tasks); i++ {
		if piece := e.tasks[i].packet; piece.piece && piece.tag == p.tag {
			e.tasks[i] = task{packet: piece, verdict: Drop(why)}
		}
	}
	return Drop(why)
}
