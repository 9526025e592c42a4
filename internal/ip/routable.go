package ip

import "net/netip"

// IsRoutable reports whether a node of a mesh may pass on a unicast from or to addr. The mesh's broadcast address
// is not routable (RFC 2644), nor is an address of a confined block. A mesh that is itself numbered within such a
// block is one link to its hosts, so its own addresses are.
func IsRoutable(addr netip.Addr, mesh netip.Prefix) bool {
	if !IsUnicast(addr) || addr == SubnetBroadcast(mesh) {
		return false
	}
	bits := confinedBits(addr)
	return bits == 0 || mesh.Bits() >= bits && mesh.Contains(addr)
}

// confinedBits returns the prefix length of the block that holds a unicast address, if routers must not forward
// that block. Otherwise it returns zero.
func confinedBits(addr netip.Addr) int {
	if addr.Is4() {
		switch a := addr.As4(); {
		case a[0] == 0, a[0] == 127: // this network and loopback, RFC 1812 §5.3.7
			return 8
		case a[0] == 169 && a[1] == 254: // link-local, RFC 3927 §7
			return 16
		case a[0] >= 240: // class E, RFC 1812 §5.3.7
			return 4
		}
		return 0
	}
	switch {
	case addr.IsLoopback(): // RFC 4291 §2.5.3
		return 128
	case addr.IsLinkLocalUnicast(): // RFC 4291 §2.5.6
		return 10
	}
	return 0
}

// HasOrdinaryEnds reports whether a glance at two bytes of each shows that p's source and destination are routable in
// any mesh, as those of most packets are. If not, ask [IsRoutable].
func (p Packet) HasOrdinaryEnds() bool {
	if p.Is4() {
		return isOrdinary4(p[12], p[15]) && isOrdinary4(p[16], p[19])
	}
	return isOrdinary6(p[8]) && isOrdinary6(p[24])
}

// isOrdinary4 takes an address's first and last byte. A subnet of four addresses or more has a broadcast address, which ends in two ones.
func isOrdinary4(first, last byte) bool {
	mayBeBroadcast := last&0b11 == 0b11
	return first != 0 && first != 127 && first != 169 && first < 224 && !mayBeBroadcast
}

// isOrdinary6 takes an address's first byte. Loopback and IPv4-mapped addresses begin with 0, link-local ones with 0xfe, and groups with 0xff.
func isOrdinary6(first byte) bool { return first != 0 && first < 0xfe }

// allSystems is the IPv4 group of which every host is a member (RFC 1112 §4).
var allSystems = netip.AddrFrom4([4]byte{224, 0, 0, 1})

// IsEveryone reports whether an address stands for all the nodes of a mesh.
func IsEveryone(addr netip.Addr, mesh netip.Prefix) bool {
	return addr == Broadcast(addr) || addr == allSystems || addr.IsValid() && addr == SubnetBroadcast(mesh)
}

// IsGroup reports whether an address is that of a multicast group, or stands for all the nodes of a mesh.
func IsGroup(addr netip.Addr, mesh netip.Prefix) bool {
	return addr.IsMulticast() && !addr.Is4In6() || IsEveryone(addr, mesh)
}
