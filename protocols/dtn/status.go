package dtn

// Stored returns the number of packets that wait here, for a live node's status.
func (r *router) Stored() int { return len(r.parcels) }
