// Package smf carries packets to a multicast group, or to all nodes, after Simplified Multicast Forwarding (RFC 6621).
// It routes no unicasts, so it is usually a layer: routing.Chain(braid.New(…), smf.New(smf.Config{})).
//
// With [Config.Classic] every node relays every packet once. Otherwise a node waits briefly, notes which neighbours
// send the packet, and relays it only if some neighbour still depends on it. HELLOs tell it who hears whom. They are
// sent only while floods pay for them, so an idle network is silent, and its first packets are flooded in full.
// On a slow link there are no HELLOs, and a node counts copies as Meshtastic does.
//
// Beside a unicast layer, a source that keeps sending to a group asks who its members are. If they are few, it sends
// each a copy by [routing.Tunnel]. A tunnel that is given up becomes a flood, and a member that misses packets in
// silence asks for floods again.
//
// # Wire format
//
// Fields are big-endian, and addresses have 4 or 16 bytes. A kind has the version, 1, in its high four bits. A number
// has 48 bits, and starts at random in each life of a node. With the source address it identifies a packet.
//
// Data has an 8-byte header, as the experimental IP protocol 254. A packet that it would take past the MTU is
// fragmented by [routing.Node.Fit], and each piece has a number of its own.
//
//	next protocol (1), kind (1): 0 flooded or 1 tunnelled, number (6)
//
// Messages go to UDP port 6543, and begin with their kind (1).
//
//	2 HELLO   price (2), the neighbours that the sender hears
//	3 answer  as a HELLO, from a node that no flood reaches; it draws no answer
//	4 query   number (6), origin, group, packets tunnelled since the last (2), the members that the origin knows; flooded
//	5 join    number (6), origin, group; flooded
//	6 leave   group; routed to a source whose tunnel has ended at a node that is no member
//	7 complaint  number (6), origin, group, a source whose tunnels lose packets; flooded
//
// The price says after how many bytes of floods, in units of 16, the sender's next HELLO is due.
//
// # Departures from RFC 6621
//
// The format is our own, and works with no other implementation. Duplicates are told by the header's number, and not by
// IPv4's identification, an IPv6 option or a hash. HELLOs are not those of NHDP. The relay set is E-CDS, with the
// neighbours that have sent a packet in place of the highest one, so it differs from packet to packet. Link-local
// groups are relayed too, as far as their hop limit allows. Backups, repeats, tunnels and the rate limit are additions.
//
// # Bounds
//
// A node remembers [Config.SenderLimit] senders, each with the last 2,048 numbers of up to four lives, for two
// minutes after its last packet, or half an hour on a slow link. It evicts none. It sends for at most 16 source addresses
// in that time. It keeps [Config.NeighborLimit] neighbours, and 4,096 nodes that those list. At most 1,024 floods wait
// for their turn, and a further one is relayed at once. A source knows the members of 64 groups, and floods to others.
// A member has one waiting join for each of its groups, and counts the packets of 1,024 sources' tunnels.
package smf
