package linkquality

import "time"

// The estimate is that of RFC 6298 §2, with a quicker mean, since samples are rare. For the origin of the other numbers see monitor.go.
const (
	meanGain      = 4
	deviationGain = 4
	deviations    = 4

	firstTimeout = 300 * time.Millisecond // until something is measured
	mostTimeout  = 3 * time.Second

	// An acknowledgement is given leastMargin beyond the mean. Queues make it less punctual, so marginPerBacklog times
	// the backlog is added, up to mostMargin in all.
	leastMargin      = 80 * time.Millisecond
	mostMargin       = 200 * time.Millisecond
	marginPerBacklog = 8

	// The least round trip rises by one part in floorGain of the gap to each sample, so that it follows a link that has slowed.
	floorGain = 256
	// A backlog is believed for backlogLife beyond the round trip that has shown it.
	backlogLife = 3 * time.Second
)

// roundTrip estimates the time from giving a packet to the link until its acknowledgement comes, less the time for which
// the receiver has kept quiet. A node has one for all its neighbours, since their packets wait in one queue.
type roundTrip struct {
	known           bool
	mean, deviation time.Duration
	floor           time.Duration // without any queue
	sampled         time.Duration
}

func (t *roundTrip) note(now, sample time.Duration) {
	sample = max(sample, 0)
	t.sampled = now
	if !t.known {
		t.known = true
		t.mean = sample
		t.deviation = sample / 2
		t.floor = sample
		return
	}
	t.deviation += ((sample - t.mean).Abs() - t.deviation) / deviationGain
	t.mean += (sample - t.mean) / meanGain
	t.floor = min(sample, t.floor+(sample-t.floor)/floorGain)
}

// noteAnswer takes the round trip of a probe. That may have passed the queue, so it counts only if it is long.
func (t *roundTrip) noteAnswer(now, sample time.Duration) {
	if !t.known || sample > t.mean {
		t.note(now, sample)
	}
}

// margin returns how much later than the mean an acknowledgement may be.
func (t *roundTrip) margin(linkPace float64) time.Duration {
	pace := motionPace(linkPace)
	return min(paced(leastMargin, pace)+marginPerBacklog*max(t.mean-t.floor, 0), paced(mostMargin, pace))
}

// usual returns the time within which most acknowledgements come.
func (t *roundTrip) usual(pace float64) time.Duration {
	return min(t.mean+t.margin(pace), t.timeout(pace))
}

// timeout returns the time within which nearly all come.
func (t *roundTrip) timeout(pace float64) time.Duration {
	if !t.known {
		return paced(firstTimeout, pace)
	}
	return min(t.mean+max(deviations*t.deviation, t.margin(pace)), paced(mostTimeout, pace))
}

// backlog returns how long packets have lately waited in queues.
func (t *roundTrip) backlog(now time.Duration) time.Duration {
	if now-t.sampled > backlogLife+t.mean {
		return 0
	}
	return max(t.mean-t.floor, 0)
}
