package linux

import (
	"errors"
	"fmt"
	"io"
	"math"
	"net/netip"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vishvananda/netlink"
	"go.uber.org/zap"
	"golang.org/x/sys/unix"

	"github.com/hopkit/hopkit/adapters/internal/conflict"
	"github.com/hopkit/hopkit/adapters/internal/ether"
	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/routing"
)

// link is an [ether.Port] on packet sockets.
type link struct {
	name          string
	index, mtu    int
	started       time.Time
	data, control packetSocket
	sender        packetSocket // of data: the one that receives, unless there are reports
	card          *card        // nil unless it is Wi-Fi
	reports       *reports     // nil without feedback
	watcher       *watcher
	shield        *shield
	log           *zap.Logger
	acquired      []io.Closer
	conflicts     conflict.Log
	dual          dualStack
	medium        atomic.Pointer[medium] // protocols ask for it with each packet

	mu       sync.Mutex
	port     *ether.Port
	out      outbox
	wakeAt   time.Duration // the reader's deadline, which serves as the port's timer
	state    attachment
	stations map[ether.MAC]station
	ended    error // once set, the descriptors may be someone else's
}

// attachment is the part of an interface's state after whose change the neighbours must be told again.
type attachment struct {
	mac     ether.MAC
	running bool
}

func attachmentOf(iface netlink.Link) (a attachment) {
	copy(a.mac[:], iface.Attrs().HardwareAddr)
	a.running = iface.Attrs().RawFlags&unix.IFF_RUNNING != 0
	return a
}

func openLink(cfg Config) (live.Link, error) {
	log := cfg.Node.Logger
	l := &link{name: cfg.Interface, started: time.Now(), wakeAt: math.MaxInt64, log: log, conflicts: conflict.Log{Logger: log}}
	if err := l.open(cfg.Node, cfg.NoFeedback); err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

func (l *link) open(cfg live.Config, noFeedback bool) (err error) {
	l.watcher, err = openWatcher(linkEvents)
	if err != nil {
		return err
	}
	iface, err := findInterface(l.watcher.host, l.name, cfg.Addr.Addr())
	if err != nil {
		return err
	}
	attrs := iface.Attrs()
	l.index = attrs.Index
	l.mtu = min(attrs.MTU, math.MaxUint16)
	lock, err := reserve(iface)
	if err != nil {
		return err
	}
	l.acquired = append(l.acquired, lock)
	l.data, err = openData(attrs.Index, cfg.Addr.Addr())
	if err != nil {
		return cannot("open a raw socket on "+l.name, err)
	}
	l.acquired = append(l.acquired, l.data)
	l.sender = l.data
	l.control, err = openControl(attrs.Index)
	if err != nil {
		return cannot("open a raw socket on "+l.name, err)
	}
	l.acquired = append(l.acquired, l.control)
	l.shield, err = raiseShield(iface, ether.Types(cfg.Addr.Addr()))
	if err != nil {
		return cannot("add a traffic-control filter to "+l.name, err)
	}
	l.acquired = append(l.acquired, l.shield)

	l.dual.node = cfg
	l.state = attachmentOf(iface)
	l.port = ether.NewPort(l.state.mac, cfg.Addr, cfg.NeighborLimit, l.write)
	if err := l.openSenses(iface, noFeedback); err != nil {
		return err
	}
	l.watcher.follow(l.review, l.end)
	return nil
}

// review follows a change to the interface, or says why the node cannot.
func (l *link) review() error {
	iface, err := l.watcher.host.LinkByIndex(l.index)
	switch {
	case isMissing(err) || l.data.unbound():
		return fmt.Errorf("the interface %s is gone", l.name)
	case err != nil:
		return cannot("look up "+l.name, err)
	case iface.Attrs().MTU < l.mtu: // protocols and programs have sized their packets by it
		return fmt.Errorf("the MTU of %s has fallen from %d to %d: start the node again", l.name, l.mtu, iface.Attrs().MTU)
	}
	found := findMedium(l.watcher.host, l.data.fd, iface)
	l.mu.Lock()
	l.setMedium(found)
	if state := attachmentOf(iface); state != l.state {
		l.state = state
		l.port.Join(time.Since(l.started), state.mac)
		l.rearm()
	}
	l.mu.Unlock()
	if err := l.reviewFilters(); err != nil {
		return err
	}
	return checkUnshared(l.watcher.host, iface)
}

func (l *link) restoreShield() error {
	added, err := l.shield.install()
	if err != nil {
		return cannot("restore the traffic-control filter of "+l.name, err)
	}
	if added {
		l.log.Warn("restored the ingress filter, without which the kernel handles the mesh's packets too", zap.String("interface", l.name))
	}
	return nil
}

// end makes Serve return.
func (l *link) end(cause error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.ended = cause
	l.wakeBy(0)
}

func (l *link) String() string { return l.name }

// JoinGroup implements [routing.GroupJoiner].
func (l *link) JoinGroup(group, linkLocal netip.Addr) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	macs, err := l.port.JoinGroup(time.Since(l.started), group, linkLocal)
	for _, mac := range macs {
		err = errors.Join(err, joinGroup(l.data.fd, l.index, mac))
	}
	if err != nil {
		return cannot(fmt.Sprintf("join %v on %s", group, l.name), err)
	}
	return nil
}

func (l *link) Send(f *routing.Frame) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	ok, err := l.port.Send(time.Since(l.started), f)
	l.rearm()
	if !ok {
		return live.ErrQueueFull
	}
	return err
}

func (l *link) Flush() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return errors.Join(l.port.Flush(), l.out.flush(l.sender))
}

func (l *link) write(frame []byte, control bool) error {
	switch {
	case control:
		return l.control.send(frame)
	case l.reports != nil: // the port must know whether to expect one
		return l.sender.send(frame)
	}
	return l.out.add(l.sender, frame)
}

func (l *link) rearm() {
	if at, ok := l.port.Deadline(); ok {
		l.wakeBy(at)
	}
}

func (l *link) wakeBy(at time.Duration) {
	if at < l.wakeAt {
		l.wakeAt = at
		_ = l.data.SetReadDeadline(l.started.Add(at)) // it fails only once the reader has been told to end
	}
}

func (l *link) Serve(in live.Inbox) error {
	conn, err := l.data.SyscallConn()
	if err != nil {
		return err
	}
	if l.card != nil {
		stop := l.followCard(in)
		defer stop()
	}
	err = l.step(in, func(now time.Duration) error {
		l.port.Join(now, l.state.mac)
		return nil
	})
	b := burst{wanted: 1}
	read := b.read
	for err == nil {
		err = conn.Read(read)
		switch {
		case errors.Is(err, os.ErrDeadlineExceeded):
			err = l.step(in, l.tick)
		case err == nil:
			for range b.unreadable {
				in.Drop(routing.Malformed)
			}
			err = l.step(in, func(now time.Duration) error {
				for _, frame := range b.frames {
					l.port.Receive(now, frame)
				}
				return b.err
			})
		}
	}
	return err
}

// step works on the port, and passes on the outcome only after unlocking: the node will answer with Send.
func (l *link) step(in live.Inbox, work func(now time.Duration) error) error {
	l.mu.Lock()
	if cause := l.ended; cause != nil {
		l.mu.Unlock()
		return cause
	}
	now := time.Since(l.started)
	err := work(now)
	l.rearm()
	frames, drops := l.port.Take()
	l.addSignals(now, frames)
	if l.out.flush(l.sender) != nil { // frames that waited for an address
		drops = append(drops, routing.LinkFailure)
	}
	rival := l.port.Rival()
	unresolved := l.port.TakeUnresolved()
	l.mu.Unlock()
	for _, why := range drops {
		if why == AddressConflict {
			l.conflicts.Warn(now, rival)
		}
		in.Drop(why)
	}
	for i := range unresolved {
		if l.reports != nil {
			conclude(in, []ether.Fate{{Frame: unresolved[i]}})
		} else {
			live.Unreachable(in, &unresolved[i])
		}
	}
	in.Receive(frames...)
	return err
}

func (l *link) tick(now time.Duration) error {
	l.port.Advance(now)
	l.wakeAt = math.MaxInt64
	return l.data.SetReadDeadline(time.Time{})
}

func (l *link) Close() (err error) {
	if l.watcher != nil {
		err = l.watcher.Close() // which calls end
	}
	for _, c := range slices.Backward(l.acquired) {
		err = errors.Join(err, c.Close())
	}
	return err
}
