// Package gossip spreads a roster between neighbours, beside any routing protocol and over any link.
//
// Each member broadcasts a round every few seconds, and soon after any news. A round has the digest of the sender's
// passes and revocations. A neighbour with another digest lists the hashes of what it has, and gets what it lacks.
// So one that was away catches up at its first contact. On a fast radio the answer is a broadcast, which serves all
// neighbours, and whoever hears another give it first stays silent.
//
// A round also has a heartbeat for each member in reach: a number that only this member raises, and how long to wait
// for a higher one. Whoever has waited in vain says that the member is gone, which beats a heartbeat of the same number.
// A member that hears a number ahead of its own, as after a restart, jumps past it. That is how SWIM (Das, Gupta and
// Motivala) refutes a suspicion. Heartbeats are not signed.
//
// On the overlay, whose links hold still, the way that a heartbeat has come serves as a route too. So a [Gossip] is
// a [routing.Router], for the first layer of a hybrid.
//
// # Wire format
//
// Messages go to UDP port 6550, for one hop. Each starts with the version, 1, its kind, and the last 4 bytes of the
// founder's address.
//
//	1 round    digest (8 bytes), and for each member: its address's last 8 bytes, number (4), patience (2), hops (1)
//	2 have     the lowest and the highest hash that the list covers (8 each), and the hashes in order (8 each)
//	3 records  for each: its length (2), and the record
//
// Patience is in tenths of a second, and zero for a member that is gone. Hops is 255 for a heartbeat that has crossed
// another link than the overlay.
package gossip
