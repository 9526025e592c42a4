package daemon

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/adapters/linux"
	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/udp"
)

const (
	// leastLinkPause is the time between two looks at the links, on a node whose table is small.
	leastLinkPause = 500 * time.Millisecond
	// replugTime is how long a node waits for its last link to be plugged in again. Then it ends, for its supervisor to see.
	replugTime = 10 * time.Second
)

// linkLimit lets the interfaces come and go. An overlay alone looks after itself.
func (c *Config) linkLimit() int {
	if len(c.Interfaces) > 0 && c.Overlay.Listen.IsValid() {
		return len(c.Interfaces) + 1
	}
	return len(c.Interfaces)
}

// isUp reports whether the host has an interface, and that is up.
func isUp(name string) bool {
	iface, err := net.InterfaceByName(name)
	return err == nil && iface.Flags&net.FlagUp != 0
}

func (d *daemon) openInterface(name string) (live.Link, error) {
	return linux.Open(linux.Config{Node: d.cfg.Node, Interface: name, NoFeedback: d.cfg.NoFeedback})
}

// openLinks puts the overlay last, as the slowest. With an error it returns those that it has opened.
func (d *daemon) openLinks() ([]live.Link, error) {
	var links []live.Link
	for _, name := range d.cfg.Interfaces {
		if d.cfg.Wait && !isUp(name) {
			d.log.Warn("waiting for an interface that is missing or down", zap.String("interface", name))
			continue
		}
		link, err := d.openInterface(name)
		if err != nil {
			return links, err
		}
		links = append(links, link)
	}
	if !d.cfg.Overlay.Listen.IsValid() || d.cfg.Team != nil { // a member opens its own
		return links, nil
	}
	cfg := d.cfg.Overlay
	cfg.Node = d.cfg.Node
	overlay, err := udp.Open(cfg)
	if err != nil {
		return links, err
	}
	d.overlay = overlay
	return append(links, overlay), nil
}

// keepLinks takes up each interface that the node lacks, as soon as it can be used. It returns nil when the node
// has stopped, and the cause when it is to stop for want of a link.
func (d *daemon) keepLinks() error {
	refusals := map[string]string{} // the last for each interface, which the log has had
	lastLinked := time.Now()
	pause := leastLinkPause
	for len(d.cfg.Interfaces) > 0 {
		select {
		case <-d.node.Done():
			return nil
		case <-time.After(pause):
		}
		began := time.Now()
		links := d.node.Status().Links
		pause = max(leastLinkPause, pausePerCheckTime*time.Since(began))

		isLinked := d.cfg.Wait || slices.ContainsFunc(links, works)
		mayComeBack := isLinked || slices.ContainsFunc(links, wasUnplugged)
		if mayComeBack && d.takeUpInterfaces(links, refusals) || isLinked {
			lastLinked = time.Now()
		}
		if !mayComeBack || time.Since(lastLinked) > replugTime {
			return failureOf(links)
		}
	}
	<-d.node.Done()
	return nil
}

func works(l live.LinkStatus) bool { return l.Failure == "" }

func wasUnplugged(l live.LinkStatus) bool { return strings.HasSuffix(l.Failure, l.Name+" is gone") }

func failureOf(links []live.LinkStatus) (err error) {
	for _, l := range links {
		err = errors.Join(err, fmt.Errorf("the link has failed: %s", l.Failure))
	}
	return err
}

// takeUpInterfaces tries those that are not among the working links, and reports whether it has added any.
func (d *daemon) takeUpInterfaces(links []live.LinkStatus, refusals map[string]string) (added bool) {
	for _, name := range d.cfg.Interfaces {
		isInUse := slices.ContainsFunc(links, func(l live.LinkStatus) bool { return l.Name == name && works(l) })
		if isInUse || !isUp(name) {
			continue
		}
		link, err := d.openInterface(name)
		if err == nil {
			err = d.node.AddLink(link)
		}
		switch {
		case err == nil:
			added = true
			delete(refusals, name)
		case refusals[name] != err.Error():
			refusals[name] = err.Error()
			d.log.Warn("cannot take up an interface, and will keep trying", zap.String("interface", name), zap.Error(err))
		}
	}
	return added
}
