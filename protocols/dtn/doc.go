// Package dtn carries packets to nodes that are out of reach just now, which is called delay-tolerant networking.
// [New] returns courier, our own scheme. [Epidemic], [Spray] and [Prophet] return three published ones. Each is a
// [routing.Carrier], and runs alone or as the last layer of a [routing.Chain].
//
// A packet that may wait is stored at its source, and a copy is tunnelled through the unicast layers. If those have no
// route, or no receipt comes within [Config.Grace], it is offered to neighbours, who carry it. The destination delivers
// it once, and sends a receipt. Other packets are never stored, and go only to a neighbour that is their destination.
//
// A scheme of your own is a [Policy], or a mobile agent for [Agent]. With a [Store] a node keeps its packets across a
// restart. docs/dtn.md has the design, the bounds of all tables, and figures.
//
// # Departures from the papers
//
// A node offers its packets and the neighbour picks, where Vahdat and Becker exchange summary vectors. Hand-overs are
// acknowledged and paced. Receipts spread in all schemes, but only courier frees room by them.
//
// # Wire format
//
// Numbers are big-endian. A key is a packet's source address and its 64-bit number. A life is the milliseconds that
// are left, in 32 bits. A note and a count are varints. Nothing is authenticated.
//
// A packet that is handed over or tunnelled has a header under IP protocol 253: the next protocol, a byte with the
// version (high half) and flags, its number, its life, its note, and the address of the tunnel's start unless that is
// the source.
//
// Messages are UDP on port 6560, and agents travel on port 6570. A message's first byte has the version and the kind.
// Between neighbours a greeting follows: a number for the sender's present life (32 bits), a digest of its receipts
// (32), and a varint with its beacon interval in tenths of a second and a bit that asks new neighbours to answer.
//
//	0 beacon   nothing more, or a count, that many receipts (key, life), and the keys of packets just taken
//	1 call     nothing more: it asks for the neighbour's agent
//	2 offer    a serial (32 bits), a count, that many receipts, and labels (flags, key, destination, life, note)
//	3 answer   the serial, and for each label a status: wanted, declined, held (with a note), taken or delivered
//	4 ack      a key and a status
//	5 receipt  keys; it is routed, and has no greeting
//	6 thanks   likewise
package dtn
