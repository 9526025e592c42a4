package backlog

import (
	"sync"
	"syscall"

	"golang.org/x/sys/unix"
)

const (
	// sizeStep is the kernel's alignment of buffers, within which all sizes cost the same.
	sizeStep = 64
	// pagedSize is where frames begin to lie in pages, and to cost little more than their size.
	pagedSize = 4096
	// headroom is what the kernel leaves free before an Ethernet frame.
	headroom = 16
)

// costs holds the memory that a buffer takes, for each step of its size.
type costs [pagedSize/sizeStep + 1]int

// kernelCosts tries each size on a pair of local sockets, because the costs differ between kernels by up to half.
// It returns nil if the kernel does not say.
var kernelCosts = sync.OnceValue(func() *costs {
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil
	}
	defer unix.Close(pair[0]) //nolint:errcheck // nothing in it is wanted
	defer unix.Close(pair[1]) //nolint:errcheck // likewise
	var found costs
	buf := make([]byte, pagedSize)
	for step := range found {
		if _, err := unix.Write(pair[0], buf[:step*sizeStep]); err != nil {
			return nil
		}
		found[step], err = unix.IoctlGetInt(pair[0], unix.SIOCOUTQ)
		if err != nil || found[step] <= 0 {
			return nil
		}
		if _, err := unix.Read(pair[1], buf); err != nil {
			return nil
		}
	}
	return &found
})

// socket is the [memory] of a real socket.
type socket struct {
	conn  syscall.RawConn
	costs *costs
	size  int

	ask    func(fd uintptr) // made once, so that a reading allocates nothing
	answer uint32
}

// Open returns a gauge for a packet or UDP socket, or nil if the kernel cannot tell.
func Open(conn syscall.Conn) *Gauge {
	raw, err := conn.SyscallConn()
	if err != nil || kernelCosts() == nil {
		return nil
	}
	s := &socket{conn: raw, costs: kernelCosts()}
	s.ask = func(fd uintptr) { s.answer, _ = unix.IoctlGetUint32(int(fd), unix.SIOCOUTQ) }
	err = raw.Control(func(fd uintptr) { s.size, _ = unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_SNDBUF) })
	if err != nil || s.size <= 0 {
		return nil
	}
	return newGauge(s)
}

func (s *socket) room() int { return s.size }

func (s *socket) used() int {
	if s.conn.Control(s.ask) != nil { // it is closed
		return 0
	}
	return int(s.answer)
}

func (s *socket) cost(frameSize int) int {
	size := headroom + frameSize
	if size > pagedSize {
		return s.costs[0] + size
	}
	return s.costs[(size+sizeStep-1)/sizeStep]
}
