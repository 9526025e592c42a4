// Package routingtest property-tests a routing protocol in one call:
//
//	func TestMine(t *testing.T) { routingtest.Run(t, mine.New(), routingtest.LoopFree) }
//
// [Run] draws small networks, and schedules of traffic and faults, in IPv4 and IPv6, with and without
// link feedback. After each schedule the links turn clean and the network settles; then every cut is
// healed and every node started, and it settles again; then it is sent traffic for a node that does not
// exist, and is left idle. Other cases are trials, in which one thing happens and is measured, and some are on a
// plane with movement and senses. The last cases draw many conditions together: size, depth, density, a small MTU,
// payloads that repeat, symmetry, long calms and absences, warm caches and lost messages.
// Every protocol is held to these invariants:
//
//   - delivery: once settled, nodes joined by two-way links get five packets in a row through. Beyond the size of a
//     random case that holds only as far as [Bounds] promise.
//   - payload: a packet arrives at its destination, as it was sent.
//   - one fate: when idle, every packet has been delivered or dropped.
//   - true links: no route uses a link that never existed.
//   - termination: every callback returns.
//   - valid output: nothing is sent to a next hop that is no other node, and no message outgrows a frame. Nor does a
//     data packet in a small network, if [Bounds] promise an MTU.
//   - no panic, whatever is replayed, truncated or garbled.
//   - bounded control: no storm, and a limited rate when settled and when a destination is unreachable.
//   - bounded state: under steady load, the memory that the router can reach stops growing.
//   - determinism: a seed fixes the run, and reading the routes does not change it.
//   - borrowed buffers: none is kept.
//
// A [routing.GroupRouter] also gets cases in which members join and leave, and is held to these:
//
//   - delivery to members: once the network has had its time, every member in reach gets every packet.
//   - once to each member, and members only.
//   - bounded flood: no node sends one packet more than a few times.
//   - quiet after traffic: no packet is still sent or stored when the network is idle.
//
// A protocol that stores packets, as a [routing.Carrier] or by itself, also gets cases in which nodes meet now and then:
//
//   - delivery by a journey: a packet arrives if it had a journey of the kind that [Bounds] promise.
//   - one arrival, and true journeys: it arrives once, and only if it had some journey.
//   - bounded life: after its life it neither arrives nor is stored.
//   - true receipts: a receipt comes once, and only for a packet that has arrived.
//
// [LoopFree], [ShortestPaths], [SilentWhenIdle], [AtMostOnce], [TrueHops], [Bounds] and [NoWorseThan] are for protocols
// that promise them, and you can add an [Invariant] of your own. [Card] measures which promises a protocol keeps.
// A [Snapshot] is a golden file of its figures, which shows what a change has made better or worse.
// A failure is shrunk, and printed with a regression test to paste. [Exhaust] and [Fuzz] search in other ways.
//
// Two environment variables override [Config]: HOPKIT_CASES, for a long run, and HOPKIT_SEED. HOPKIT_CARD makes
// [Run] print the card, and HOPKIT_UPDATE_SNAPSHOTS makes it write the snapshot.
package routingtest
