// Package braid is hopkit's own routing protocol, for any kind of network. It finds routes on demand, repairs them
// locally, and sends nothing when idle. docs/braid.md explains each part.
//
// Its route requests and replies are mobile agents, called ants, and a route through one neighbour is a trail. Data
// packets carry their sender's cost to the destination, which keeps trails up to date. A node that overhears one and
// has a cheaper trail offers it.
//
// # Guarantees
//
// Each trail leads to a lower [pheromone.Rank], so the tables have no loop, unless a node has restarted and forgotten
// its rank. Even then no packet circles for long: at least once a second a node puts its rank on a packet that it
// sends, and the next node must get below it. A lost acknowledgement makes a second copy of a packet. The next
// relay mostly drops it. The destination does if the first was among its last 4,096 packets and came within two
// minutes. It knows a packet by an id that the source repeats only after 134 million others.
//
// A node with only slow links remembers its trails for longer than one with only fast ones remembers its rank.
// Where the two meet, the same marks end any loop.
//
// # Wire format
//
// Ants are agents, acknowledgements go to UDP port 6546, and the rest is IP protocol 254. A mark has five bytes.
//
//	data     next protocol, word, [mark for the destination, [mark for the source]], [a hop count for each mark], [id's high 16 bits]
//	word     id's low 11 bits, long id flag, hop counts flag, ack flag, number of marks (2 bits)
//	ant      phase with its echo and fast-only flags, radius, quorum, ceiling (as a mark), mark, its hop count, target
//	notices  59, and for each: mark, its hop count, its destination; by unicast they ask for relief
//	goodbye  59
//
// Data leaves the hop counts out where they are the marks' costs, rounded down. A node logs a neighbour whose ants
// or notices have another format, and does not route through it.
package braid
