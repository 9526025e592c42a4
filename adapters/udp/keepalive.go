package udp

import "time"

// keepAlive runs until stop is closed.
func (l *Link) keepAlive(stop <-chan struct{}) {
	ticker := time.NewTicker(l.keepAlivePeriod)
	defer ticker.Stop()
	for {
		select {
		case <-stop:
			return
		case <-ticker.C:
		}
		l.mu.Lock()
		l.station.keepAlive(time.Since(l.started))
		l.mu.Unlock()
		_ = l.Flush() // a peer may be out of reach for now
	}
}
