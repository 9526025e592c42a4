package linkquality

import (
	"time"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// The numbers of retries. See monitor.go for their origin.
const (
	ackPatience = 20 * time.Second // how long a packet is retried
	lossMemory  = 3 * ackPatience  // how long its first loss is remembered

	// Lost packets go back to the protocol retryBurst at a time, since a node holds fewer than it keeps.
	retryBurst    = 16
	retryInterval = 10 * time.Millisecond
	// While the protocol holds packets for its destination, a lost packet stays out of their way for up to retryDeferral.
	retryDeferral = 3 * time.Second
)

// retrying is the packets that have been lost.
type retrying struct {
	askForRelease func()                           // tells the protocol that held packets may be able to leave
	lost          []lostPacket                     // oldest first; the node's KeepLimit bounds them
	firstLoss     table.Map[uint32, time.Duration] // by checksum
	retryTimer    *routing.Timer
}

// lostPacket waits for its turn to go back to the protocol.
type lostPacket struct {
	copy *routing.Packet
	at   time.Duration
}

// retry has a lost packet routed again, unless it has been tried for too long.
func (a *Acks) retry(w awaited) {
	now := a.node.Now()
	firstLoss := now
	if earlier := a.firstLoss.Get(now, w.sum); earlier != nil {
		firstLoss = *earlier
	}
	pace := Pace(a.node.Link())
	*a.firstLoss.Put(now, w.sum, now+paced(lossMemory, pace)) = firstLoss
	if now-firstLoss > paced(ackPatience, pace) {
		a.node.Dispatch(w.copy, routing.Drop(routing.LinkFailure))
		return
	}
	a.lost = append(a.lost, lostPacket{copy: w.copy, at: now})
	a.retryTimer.FireBy(now)
}

// returnLost puts a burst of lost packets among the node's held ones, and sets the timer for the next burst.
func (a *Acks) returnLost() {
	waiting := a.lost[:0]
	returned := 0
	for _, l := range a.lost {
		if returned == retryBurst || a.wouldCrowdHeld(l) {
			waiting = append(waiting, l)
			continue
		}
		a.node.Dispatch(l.copy, routing.Hold())
		returned++
	}
	a.lost = waiting
	if returned > 0 {
		a.askForRelease()
	}
	if len(waiting) > 0 {
		a.retryTimer.Reset(retryInterval)
	}
}

// wouldCrowdHeld reports whether a lost packet is to stay here for now. It is if many are lost, and the protocol
// cannot even send those that it holds for the same destination.
func (a *Acks) wouldCrowdHeld(l lostPacket) bool {
	manyAreLost := len(a.lost) > retryBurst
	mayWait := a.node.Now()-l.at < retryDeferral
	return manyAreLost && mayWait && a.node.Holding(l.copy.Dst())
}
