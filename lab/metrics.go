package lab

import (
	"net/netip"
	"time"

	hdr "github.com/HdrHistogram/hdrhistogram-go"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/simaccess"
	"github.com/hopkit/hopkit/routing"
)

const longestDelay = int64(24 * time.Hour / time.Microsecond)

// meter watches a run. Its memory follows the nodes and the flows, and not the run's length.
type meter struct {
	net      *memnet.Network
	since    time.Duration // packets that were sent earlier do not count
	deadline time.Duration

	timely   int // packets delivered within the deadline
	delaySum time.Duration
	delays   *hdr.Histogram // in microseconds
	bins     delayBins

	transfers  map[transferKey]*transfer
	outOfOrder int
	tcpBytes   int64

	held        map[uint64]*transfer // by tag
	acquired    int
	acquisition time.Duration
}

// transferKey names a transfer. That of a group's packets has the group as dst, and the number of one receiver.
type transferKey struct {
	src, dst netip.Addr
	member   int
}

// transfer is all the traffic from one node to another, or to one member of a group.
type transfer struct {
	sent, delivered int
	settled         int // of sent: the datagrams, and the segments that have been delivered
	first, last     time.Duration
	newest          uint64 // the highest tag delivered
	waitingSince    time.Duration
	waiting         bool
}

func newMeter(net *memnet.Network, deadline time.Duration) *meter {
	m := &meter{net: net, deadline: deadline, delays: hdr.New(1, longestDelay, 3), transfers: map[transferKey]*transfer{}, held: map[uint64]*transfer{}}
	net.OnDeliver(m.delivered)
	net.Observe(routing.Held|routing.Transmitted|routing.Dropped|routing.TaggedOnly, m.observe)
	return m
}

func (m *meter) transfer(src, dst netip.Addr) *transfer {
	return m.transferOf(transferKey{src: src, dst: dst})
}

func (m *meter) transferOf(key transferKey) *transfer {
	if m.transfers[key] == nil {
		m.transfers[key] = new(transfer)
	}
	return m.transfers[key]
}

// restart forgets all that was measured. Of a TCP transfer that is under way, what has not yet arrived still counts.
func (m *meter) restart(since time.Duration) {
	m.delays.Reset()
	*m = meter{net: m.net, since: since, deadline: m.deadline, delays: m.delays, transfers: m.transfers, held: map[uint64]*transfer{}}
	for _, t := range m.transfers {
		*t = transfer{sent: t.sent - t.settled, first: since}
	}
}

func (t *transfer) send(now time.Duration) {
	t.sent++
	if t.sent == 1 {
		t.first = now
	}
}

func (m *meter) delivered(d memnet.Delivery) {
	if m.net.Now()-d.Delay < m.since {
		return
	}
	if d.Delay <= m.deadline {
		m.timely++
	}
	m.delaySum += d.Delay
	m.bins.add(d.Delay)
	_ = m.delays.RecordValue(min(d.Delay.Microseconds(), longestDelay)) // within its range
	key := transferKey{src: m.net.Addr(d.From), dst: d.Dst}
	if !ip.IsUnicast(d.Dst) {
		key.member = d.Node
	}
	t := m.transfers[key]
	if t == nil {
		return
	}
	if d.Tag < t.newest {
		m.outOfOrder++
	}
	t.newest = max(t.newest, d.Tag)
	if ip.Packet(d.Packet).Protocol() == ip.UDP {
		t.delivered++
		t.last = m.net.Now()
	}
}

// inOrder counts the segments that a TCP receiver has handed on.
func (m *meter) inOrder(t *transfer, segments, size int) {
	if segments > 0 {
		t.delivered += segments
		t.settled += segments
		t.last = m.net.Now()
		m.tcpBytes += int64(segments * size)
	}
}

// observe times each wait at a source, from its first held packet to the first that leaves.
func (m *meter) observe(e *routing.Event) {
	if e.Kind == routing.Held {
		m.hold(e)
		return
	}
	t := m.held[e.Tag]
	if t == nil {
		return
	}
	delete(m.held, e.Tag)
	if t.waiting && e.Kind == routing.Transmitted {
		m.acquired++
		m.acquisition += max(0, e.Time-e.Queued-t.waitingSince)
	}
	t.waiting = t.waiting && e.Reason == routing.HoldFull
}

func (m *meter) hold(e *routing.Event) {
	t := m.transfers[transferKey{src: e.Node, dst: ip.Packet(e.Data).Dst()}]
	if t == nil {
		return
	}
	if _, sentAt, _ := simaccess.Of(m.net).Origin(e.Tag); sentAt < m.since {
		return
	}
	m.held[e.Tag] = t
	if !t.waiting {
		t.waiting = true
		t.waitingSince = e.Time
	}
}

func meanMS(sum time.Duration, count int) float64 {
	return float64(sum) / float64(time.Millisecond) / float64(max(count, 1))
}

func (m *meter) fill(r *Result) {
	r.PDRTimely = float64(m.timely) / float64(max(r.Sent, 1))
	r.DeadlineS = m.deadline.Seconds()
	r.DelayMeanMS = meanMS(m.delaySum, r.Delivered)
	percentiles := m.delays.ValueAtPercentiles([]float64{50, 99})
	r.DelayP50MS = float64(percentiles[50]) / 1e3
	r.DelayP99MS = float64(percentiles[99]) / 1e3
	r.DelayHistogram = m.bins.histogram()
	r.RouteAcquisitionMS = meanMS(m.acquisition, m.acquired)
	r.OutOfOrder = m.outOfOrder
	r.TCPBytes = m.tcpBytes
	var total time.Duration
	for _, t := range m.transfers {
		if t.sent > 0 {
			r.Transfers++
		}
		if t.sent > 0 && t.delivered == t.sent {
			r.TransfersCompleted++
			total += t.last - t.first
		}
	}
	r.TransferTimeMS = meanMS(total, r.TransfersCompleted)
}
