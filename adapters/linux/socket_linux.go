package linux

import (
	"errors"
	"math"
	"net/netip"
	"os"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/hopkit/hopkit/adapters/internal/ether"
	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/internal/backlog"
)

const (
	receiveBuffer   = 4 << 20
	controlPriority = 7 // TC_PRIO_CONTROL
)

// packetSocket is a raw socket on one interface. Its frames come and go behind a virtio header.
type packetSocket struct {
	*os.File
	fd      int
	backlog *backlog.Gauge
}

// openSocket binds last, so that no frame arrives before configure's filter is in place.
func openSocket(index int, protocol uint16, configure func(fd int) error) (packetSocket, error) {
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return packetSocket{}, err
	}
	if err := errors.Join(
		unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_VNET_HDR, 1),
		configure(fd),
		unix.Bind(fd, &unix.SockaddrLinklayer{Ifindex: index, Protocol: nl.Swap16(protocol)}),
	); err != nil {
		return packetSocket{}, errors.Join(err, unix.Close(fd))
	}
	file := os.NewFile(uintptr(fd), "packet socket")
	return packetSocket{file, fd, backlog.Open(file)}, nil
}

func (s packetSocket) send(frame []byte) error {
	if _, err := unix.Write(s.fd, frame); err != nil {
		return s.noteFailure(err)
	}
	s.noteSent(frame)
	return nil
}

func (s packetSocket) noteSent(frame []byte) {
	s.backlog.Sent(len(frame)-ether.OffloadLen, ether.Segments(frame))
}

// noteFailure returns the error of a write as the node knows it.
func (s packetSocket) noteFailure(err error) error {
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.ENOBUFS) {
		s.backlog.Refused()
		return live.ErrQueueFull
	}
	return err
}

// openControl returns a socket that only sends. With a buffer and a priority of its own, it keeps data
// from crowding out the protocol's messages.
func openControl(index int) (packetSocket, error) {
	return openSocket(index, 0, func(fd int) error {
		return unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_PRIORITY, controlPriority)
	})
}

// openData returns the socket that sends data and receives everything.
func openData(index int, addr netip.Addr) (packetSocket, error) {
	return openSocket(index, unix.ETH_P_ALL, func(fd int) error {
		// These two only make it faster, so a kernel may refuse them.
		_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, receiveBuffer)
		_ = unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1)
		err := attachFilter(fd, ether.Types(addr))
		for _, group := range ether.Groups(addr) {
			err = errors.Join(err, joinGroup(fd, index, group))
		}
		return err
	})
}

// attachFilter makes a socket receive the frames of some EtherTypes, in place of those that it did.
func attachFilter(fd int, types []uint16) error {
	program, err := matcher(types, math.MaxUint32, 0)
	if err != nil {
		return err
	}
	var filter []unix.SockFilter
	for _, i := range program {
		filter = append(filter, unix.SockFilter{Code: i.Op, Jt: i.Jt, Jf: i.Jf, K: i.K})
	}
	return unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]})
}

func joinGroup(fd, index int, group ether.MAC) error {
	join := unix.PacketMreq{Ifindex: int32(index), Type: unix.PACKET_MR_MULTICAST, Alen: uint16(len(group))}
	copy(join.Address[:], group[:])
	return unix.SetsockoptPacketMreq(fd, unix.SOL_PACKET, unix.PACKET_ADD_MEMBERSHIP, &join)
}

// unbound reports whether the socket's interface has been removed.
func (s packetSocket) unbound() bool {
	addr, _ := unix.Getsockname(s.fd)
	link, ok := addr.(*unix.SockaddrLinklayer)
	return ok && link.Ifindex <= 0
}
