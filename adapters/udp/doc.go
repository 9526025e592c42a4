// Package udp runs a mesh as an overlay on UDP sockets. It needs no privileges.
//
// A node's neighbours are the peers in its list, which may change while it runs, or all nodes in a link-local
// multicast group. Each datagram carries one frame:
//
//	byte   version, 1
//	byte   kind (frame 0, challenge 1, answer 2) | 0x40 for an IPv6 mesh | 0x80 if sealed
//	4, 16  the transmitter's main address
//	4, 16  the next hop's, or zeros for a broadcast
//	8, 8   session and counter, if sealed
//	…      an IP packet, or the 8-byte nonce of a challenge or an answer
//	16     HMAC-SHA-256 of all the above, cut short, if sealed
//
// With a key, a node picks a random session when it starts and numbers its datagrams. A receiver believes
// a session only once the sender has answered a fresh nonce within it, and from then on takes each higher
// number once. A recording is therefore worthless after either side restarts, with no need for a clock or
// a file. Frames are not encrypted.
//
// [Config.Roaming] adds nothing to the format. A node with it challenges each address from which a sealed datagram
// comes, and sends frames there only once the answer has come from the same address. Challenges also keep NATs open.
package udp
