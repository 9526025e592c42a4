// Package marp is the proactive Multi-Agent Routing Protocol of Choudhury, Paul and Bandyopadhyay, "MARP: A
// Multi-Agent Routing Protocol for Mobile Wireless Ad Hoc Networks".
//
// About one agent for every two nodes wanders the network. It stays at a node for the time-to-migrate (TtM),
// writes newer rows to the blackboard there, and takes the blackboard on to the least visited neighbour.
// A source routes on a stable path that its blackboard shows, and switches before that runs out.
// With [Config.Transfer] it chooses one that will outlast its flow.
//
// # Wire format
//
// Agents and beacons travel as package agent sends them, with what [blackboard.Board.Pack] writes as an agent's
// state. A data packet carries its path, as the experimental IP protocol 254:
// next header, the number of reroutes, and a [table.Path]. A packet that has been rerouted has more before that
// path: a count, a zero byte, and so many paths that it has given up, each as far as the hop that failed.
// A packet that has no room for its header goes in pieces: see [routing.Node.Fit].
//
// # Our choices
//
//   - Start-up, and links without overhearing: a node that others cannot have heard for a second sends a beacon.
//   - Population: each row says how many agents its node has held on average. Where the mean of those strays
//     from a half, nodes spawn or end agents at random. That covers loss, partition and merge alike.
//     A node that has neighbours, and no sign of an agent for 12 s, spawns one for certain.
//   - On a link with feedback a migration takes one frame. If the link's acknowledgement is lost, the agent doubles.
//     So one ends at a node that has seen it with more hops than it has.
//   - Affinity ages by a second each second. Without signal strength it is the time for which the node's links
//     have been lasting.
//   - A link serves only if both ends list it. [Config.OneWay] lifts that where no acknowledgement must come back.
//   - Where no path has any affinity left, one is still tried.
//   - A relay whose next link fails routes the packet again from its own blackboard. It leaves out the links
//     that the packet has crossed or found broken, so no packet takes a link twice in one direction.
//
// [Config.AsPublished] turns these off:
//
//   - Nodes also learn from the briefcases that they overhear. A node reads only one of those a second, or about six
//     while it needs paths, if it has many neighbours, those move slowly, their signals are steady, and a briefcase
//     holds a quarter of the board.
//   - A briefcase is one frame, unless the sender's own row leaves no room for another. It holds the rows in which the
//     receiver is furthest behind, and leaves for last those that the neighbours have most likely overheard.
//   - TtM falls to half as neighbours change faster, and rises to five times as they settle. It doubles without
//     data, rises until agents fit in AirBudget, and rises with the node's queue. It falls while a node lacks
//     its neighbours' rows.
//   - The speed in an affinity is measured from how signals change. If Speed is set, two nodes are taken to part
//     at twice that. The paper has them part at the average speed.
//   - Where signals fade or are unknown they tell no distance. Links then have a cost, from [agent.Runtime.WatchLinks].
//     A link's affinity falls as its cost rises, and a lossy one has to fail several times in a row before it ends.
//   - A neighbour whose signal says that it has left by now gets neither agents nor data.
//   - The paper takes the most stable path, which on an old board is a long one. Here the path is one of
//     [blackboard.Board.LikelyPaths], on which a link that will not last for Horizon counts as up to four hops.
package marp
