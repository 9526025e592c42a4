package linux

import (
	"fmt"
	"sync"

	"golang.org/x/sys/unix"
)

// bundleRate is the least rate, in bits a second, at which the kernel's work on each packet can be what limits a flow.
// On a slower link the eight bytes that a bundle adds to each packet would buy nothing.
const bundleRate = 1e9

// setMedium notes what the interface sends on, and lets the port make bundles unless that is known to be slow.
func (l *link) setMedium(m medium) {
	l.medium.Store(&m)
	isSlow := l.card != nil || m.rate > 0 && m.rate < bundleRate
	if isSlow || !kernelCutsUDP() {
		l.port.Bundle(0)
		return
	}
	l.port.Bundle(l.mtu)
}

// kernelCutsUDP reports whether packet sockets take merged UDP. Only a frame that was sent could show that directly.
var kernelCutsUDP = sync.OnceValue(func() bool {
	var name unix.Utsname
	return unix.Uname(&name) == nil && releaseCutsUDP(unix.ByteSliceToString(name.Release[:]))
})

// releaseCutsUDP reports whether a release of Linux is 6.2 or later.
func releaseCutsUDP(release string) bool {
	const firstMajor, firstMinor = 6, 2
	var major, minor int
	if _, err := fmt.Sscanf(release, "%d.%d", &major, &minor); err != nil {
		return false
	}
	return major > firstMajor || major == firstMajor && minor >= firstMinor
}
