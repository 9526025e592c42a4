package ip

// Encapsulation is the protocol of the tunnels in which one layer's packets cross another. It is IANA's "encapsulation
// header", since IP in IP could not be told from an application's or a gateway's.
const Encapsulation = 98

const (
	igmp       = 2
	v6HopByHop = 0

	// ICMPv6 types. Those from the first to the second are MLD's first version and neighbour discovery.
	listenerQuery, redirect = 130, 137
	listenerReport2         = 143
)

// IsHousekeeping reports whether p is a message by which a host minds its own link: IGMP, MLD or neighbour discovery.
func (p Packet) IsHousekeeping() bool {
	protocol := p.Protocol()
	if p.Is4() {
		return protocol == igmp
	}
	b := p.Payload()
	if protocol == v6HopByHop && len(b) >= 2 { // with MLD's router alert
		size := 8 + 8*int(b[1])
		protocol = b[0]
		b = b[min(size, len(b)):]
	}
	if protocol != icmpv6 || len(b) == 0 {
		return false
	}
	return b[0] >= listenerQuery && b[0] <= redirect || b[0] == listenerReport2
}
