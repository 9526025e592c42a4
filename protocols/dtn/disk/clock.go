package disk

import "time"

// clock tells a store's age. While the file is open it follows the monotonic clock, so that setting the time changes
// no packet's life. While it is closed only the wall clock can tell.
type clock struct {
	now    func() time.Time
	opened time.Time
	age    time.Duration // at the opening
	wall   int64         // likewise, or the latest that the file has seen if the clock was behind that
}

// longestPause keeps ages from overflowing. It is longer than any record lives.
const longestPause = 365 * 24 * time.Hour

func (c *clock) start(now func() time.Time, last header) {
	c.now = now
	c.opened = now()
	c.wall = max(c.opened.UnixNano(), last.wall)
	c.age = last.age
	if last.wall != 0 {
		c.age += min(time.Duration(c.wall-last.wall), longestPause)
	}
}

// read returns the store's age, and the wall time that goes with it. That never goes back either: a device that starts
// in 1970 and is later set right has not been off for decades.
func (c *clock) read() (age time.Duration, wall int64) {
	now := c.now()
	elapsed := max(now.Sub(c.opened), 0)
	return c.age + elapsed, max(now.UnixNano(), c.wall+int64(elapsed))
}
