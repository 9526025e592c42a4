// Package live runs a protocol in real time on any [Link].
//
// It owns what a [routing.Engine] leaves to its caller: the clock, the lock and the seed. Applications
// reach the mesh through [Node.ListenPacket], or through a [Host] such as a TUN device. [Node.JoinGroup] opens
// the port of a multicast group, and [Node.ListenWaiting] one whose datagrams may wait for their destination.
//
// The packages udp and linux are links of this kind. For a serial line or a radio modem, implement the
// four methods of [Link] and call [Start]. [StartLinks] runs one node on several links, and
// [Config.LinkLimit] lets them come and go.
//
// On a link that is [routing.Link.Slow] a node rations control messages, and routes in the place of a protocol that
// has called [routing.Node.DelegateSlowLinks].
package live
