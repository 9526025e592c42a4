package exporter

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/hopkit/hopkit/adapters/live"
)

const bitsPerByte = 8

// describe puts a node's status on the page.
func (p *page) describe(protocol string, s live.Status) {
	p.gauge("node_info", "The node's address and protocol.", 1, label{"address", s.Addr.String()}, label{"protocol", protocol})
	p.gauge("uptime_seconds", "The time since the node's start.", s.UptimeS)
	p.gauge("mtu_bytes", "The largest packet that applications may send.", float64(s.MTU))
	p.gauge("groups", "The multicast groups that the node has joined.", float64(len(s.Groups)))
	p.describeTraffic(s.Traffic)
	for _, why := range slices.Sorted(maps.Keys(s.Drops)) {
		reason := p.labels.orOther(label{"reason", string(why)})
		p.counter("drops", "Packets and frames that the node has dropped.", float64(s.Drops[why]), reason)
	}
	for _, link := range s.Links {
		p.describeLink(link)
	}
	p.gauge("neighbors", "The neighbours that were heard lately.", float64(len(s.Neighbors)))
	for _, neighbor := range s.Neighbors {
		p.describeNeighbor(neighbor)
	}
	p.describeRoutes(s.Routes)
	p.describeProtocol(s)
}

func (p *page) describeTraffic(t live.Traffic) {
	p.counter("sent_packets", "Packets that the node's applications have sent.", float64(t.Sent))
	p.counter("delivered_packets", "Packets that went to the node's applications or its uplink.", float64(t.Delivered))
	frames := func(direction, kind string, count uint64) {
		p.counter("frames", "Frames that the node has received and transmitted.", float64(count), label{"direction", direction}, label{"kind", kind})
	}
	frames("in", "data", t.DataIn)
	frames("out", "data", t.DataOut)
	frames("in", "control", t.ControlIn)
	frames("out", "control", t.ControlOut)
	p.counter("control_out_bytes", "The size of the control messages that the node has transmitted.", float64(t.ControlOutBytes))
	p.counter("icmp_errors", "ICMP errors that the node has made.", float64(t.ICMPErrors))
}

func (p *page) describeLink(l live.LinkStatus) {
	link := label{"link", l.Name}
	if !p.labels.admit(link) {
		return
	}
	up := 0.0
	if l.Failure == "" {
		up = 1
	}
	p.gauge("link_up", "Whether the link is in use.", up, link)
	p.gauge("link_mtu_bytes", "The largest frame that the link carries.", float64(l.MTU), link)
	const framesHelp = "Frames that have crossed the link."
	p.counter("link_frames", framesHelp, float64(l.FramesIn), link, label{"direction", "in"})
	p.counter("link_frames", framesHelp, float64(l.FramesOut), link, label{"direction", "out"})
	p.counter("link_withheld_messages", "Control messages that were left off a slow link.", float64(l.Withheld), link)
	if l.RateBPS > 0 {
		p.gauge("link_rate_bytes_per_second", "The link's rate.", l.RateBPS/bitsPerByte, link)
	}
	if l.QueueLimit > 0 {
		p.gauge("link_queue_frames", "The frames that wait for the link.", float64(l.Queue), link)
		p.gauge("link_queue_limit_frames", "The frames that can wait for the link.", float64(l.QueueLimit), link)
	}
}

func (p *page) describeNeighbor(n live.Neighbor) {
	neighbor := label{"neighbor", n.Addr.String()}
	if !p.labels.admit(neighbor) {
		return
	}
	p.gauge("neighbor_silent_seconds", "The time since the neighbour was heard.", n.SilentS, neighbor)
	p.counter("neighbor_frames", "Frames from the neighbour.", float64(n.Frames), neighbor)
	if n.SignalDBm != 0 {
		p.gauge("neighbor_signal_dbm", "The signal of the neighbour's last frame.", n.SignalDBm, neighbor)
	}
	if n.RateBPS > 0 {
		p.gauge("neighbor_rate_bytes_per_second", "The rate towards the neighbour.", n.RateBPS/bitsPerByte, neighbor)
	}
}

// describeRoutes gives the details of the first route to each destination.
func (p *page) describeRoutes(routes []live.Route) {
	p.gauge("routes", "The routes that the protocol has.", float64(len(routes)))
	var last netip.Prefix
	for _, r := range routes {
		destination := label{"destination", r.Dst.String()}
		if r.Dst == last || !p.labels.admit(destination) {
			continue
		}
		last = r.Dst
		p.gauge("route_hops", "The length of the route.", float64(r.Hops), destination)
		if r.Cost != 0 {
			p.gauge("route_cost", "The cost of the route, in the protocol's own metric.", r.Cost, destination)
		}
	}
}

func (p *page) describeProtocol(s live.Status) {
	for _, name := range slices.Sorted(maps.Keys(s.Counters)) {
		p.counter("protocol", "The protocol's own counters.", s.Counters[name], p.labels.orOther(label{"name", name}))
	}
	// A cause is no label, since it may quote a neighbour. The sum falls when the node forgets a cause.
	var ignored uint64
	for _, each := range s.Ignored {
		ignored += each.Count
	}
	p.gauge("ignored_messages", "Messages that the protocol has ignored, for the causes that it remembers.", float64(ignored))
}
