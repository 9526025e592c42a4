// Package link is a team's overlay on UDP. Each pair of neighbours has proved its passes, and encrypts all frames.
//
// The handshake is Noise_XX_25519_ChaChaPoly_SHA256, whose prologue names the founder. Each end's pass travels with
// its static key, which must be the one in that pass. The rest follows WireGuard (Donenfeld): indices name sessions,
// a window refuses replays, a neighbour is wherever its latest datagram came from, and cookies prove addresses.
// Unlike WireGuard it always asks for a cookie, so there is no second mode for when it is under load.
//
// # Wire format
//
// The first byte has the version, 1, in its high half and the kind in its low half. Indices have 4 bytes.
//
//	0 hello      sender's index, Noise's first message, cookie or zeros (16), padding, tag
//	1 cookie     receiver's index, cookie (16), tag
//	2 reply      receiver's index, sender's index, Noise's second message, tag
//	3 finish     receiver's index, Noise's third message, tag
//	4 beacon     a random number that is fixed for the sender's run (4), padding, tag
//	5 unicast    receiver's index, counter (8), an encrypted IP packet
//	6 broadcast  likewise
//	7 keepalive  likewise, with nothing encrypted
//	8 goodbye    likewise, with the receiver's revocation if that is the cause
//
// A tag is 16 bytes of HMAC-SHA-256 under a hash of the founder's public key. It proves no membership, but spares
// a member from answering scanners and other teams. Hellos and beacons are padded to 400 bytes, so that no answer to an
// unproven address is longer than what caused it.
package link
