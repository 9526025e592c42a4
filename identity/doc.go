// Package identity says who belongs to a team, with no server.
//
// Each device has a [Key], from which its IPv6 address follows. The team is the key of its founder, who signs a [Pass]
// for each device, and a [Revocation] for one that is lost. The package team runs a mesh on these.
//
// An address has 112 bits of a hash of the public key. It is a label and proves nothing: check the pass, and have the
// other end prove that it holds the pass's key.
//
// # Formats
//
// A text form is one line: hopkit-KIND-1, a colon, and then the binary form and its CRC-32 in unpadded base64url.
// The 1 is the version. Numbers are big-endian.
//
//	key         a seed of 32 bytes, from which HKDF-SHA-256 gives an Ed25519 key and an X25519 key
//	public      the two public keys, in that order, of 32 bytes each
//	pass        1, the founder's public key, the member's, the time of issue in Unix nanoseconds (8 bytes), the expiry
//	            in Unix seconds or zero (8 bytes), the name's length, the name, and the founder's signature (64 bytes)
//	revocation  1, the founder's public key, the member's, and the founder's signature
//
// A signature covers "hopkit 1 ", the length of its purpose as a varint, the purpose, and all that comes before it.
// The purposes here are "pass" and "revocation".
package identity
