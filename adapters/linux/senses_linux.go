package linux

import (
	"net/netip"
	"sync"
	"time"

	"github.com/vishvananda/netlink"
	"go.uber.org/zap"

	"github.com/hopkit/hopkit/adapters/internal/ether"
	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/routing"
)

// pollInterval is how often a card is asked for its stations. Their beacons come five times as often.
const pollInterval = 500 * time.Millisecond

// openSenses finds out what the interface can tell. A sense that it lacks stays off.
func (l *link) openSenses(iface netlink.Link, noFeedback bool) error {
	l.card = openCard(l.index)
	l.setMedium(findMedium(l.watcher.host, l.data.fd, iface))
	if l.card == nil {
		return nil
	}
	l.acquired = append(l.acquired, l.card)
	if noFeedback {
		return nil
	}
	if driver := driverOf(l.data.fd, l.name); !reportsAcks(driver) {
		l.log.Info("the driver is not known to report acknowledgements, so the link has no feedback",
			zap.String("interface", l.name), zap.String("driver", driver))
		return nil
	}
	sender, err := openSocket(l.index, 0, func(int) error { return nil })
	if err != nil {
		return cannot("open a raw socket on "+l.name, err)
	}
	l.acquired = append(l.acquired, sender)
	l.sender = sender
	l.reports, err = openReports(l.sender, l.control)
	if err != nil {
		return cannot("ask "+l.name+" for the fate of its frames", err)
	}
	l.acquired = append(l.acquired, l.reports)
	l.port.ExpectReports()
	return nil
}

func (l *link) Properties() routing.Link {
	m := l.medium.Load()
	return routing.Link{
		MTU: l.mtu, Wired: m.wired, Rate: m.rate,
		Signal: l.card != nil && l.card.measures, Feedback: l.reports != nil, Outcomes: l.reports != nil,
	}
}

// Queue returns how many frames wait, here and in the kernel, and how many can.
func (l *link) Queue() (length, limit int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	data, limit := l.sender.backlog.Queue()
	if limit == 0 {
		return 0, 0
	}
	control, _ := l.control.backlog.Queue()
	length = l.port.Merging() + l.out.segments + data + control
	return length, max(limit, length)
}

// RateTo returns the bits a second at which a unicast to a neighbour is sent, or zero if that is not known.
func (l *link) RateTo(neighbor netip.Addr) float64 {
	rate := l.medium.Load().rate
	if l.card == nil {
		return rate
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return slowerOf(rate, l.stationOf(time.Since(l.started), neighbor).rate)
}

func (l *link) stationOf(now time.Duration, neighbor netip.Addr) station {
	return l.stations[l.port.MACOf(now, neighbor)]
}

// addSignals gives each frame its transmitter's signal, as of the last poll.
func (l *link) addSignals(now time.Duration, frames []routing.Frame) {
	if l.card == nil {
		return
	}
	for i := range frames {
		frames[i].Signal = l.stationOf(now, frames[i].From).signal
	}
}

// followCard passes on what a Wi-Fi card tells, until stop is called.
func (l *link) followCard(in live.Inbox) (stop func()) {
	var workers sync.WaitGroup
	quit := make(chan struct{})
	workers.Go(func() { l.pollStations(in, quit) })
	if l.reports != nil {
		workers.Go(func() { l.readReports(in) })
	}
	return func() {
		close(quit)
		if l.reports != nil {
			_ = l.reports.SetReadDeadline(l.started) // ends the reader, unless Close has
		}
		workers.Wait()
	}
}

func (l *link) pollStations(in live.Inbox, quit <-chan struct{}) {
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	warned := false
	for {
		asked := time.Since(l.started)
		stations, err := l.card.stations()
		l.mu.Lock()
		l.stations = stations
		failed := l.port.Overdue(asked, func(mac ether.MAC) bool {
			_, listed := stations[mac]
			return listed || err != nil
		})
		l.mu.Unlock()
		conclude(in, failed)
		select {
		case <-quit:
			return
		case <-ticker.C:
		}
		if err != nil && !warned { // only now, since closing the link causes an error too
			warned = true
			l.log.Warn("the card does not list its stations, so their signals and rates are unknown", zap.String("interface", l.name), zap.Error(err))
		}
	}
}

func (l *link) readReports(in live.Inbox) {
	var fates []ether.Fate
	take := func(frame []byte, acked bool) {
		l.mu.Lock()
		defer l.mu.Unlock()
		if fate, ok := l.port.Report(frame, acked); ok {
			fates = append(fates, fate)
		}
	}
	for l.reports.read(take) == nil {
		conclude(in, fates)
		fates = fates[:0]
	}
}

// conclude leaves the attempts at zero, because the kernel does not count them for each frame.
func conclude(in live.Inbox, fates []ether.Fate) {
	for i := range fates {
		fate := &fates[i]
		live.Conclude(in, routing.Outcome{To: fate.Frame.To, Acked: fate.Acked})
		if !fate.Acked {
			in.Fail(&fate.Frame)
		}
	}
}
