package lab

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/internal/seeded"
	"github.com/hopkit/hopkit/internal/simaccess"
	"github.com/hopkit/hopkit/lab/internal/tcp"
	"github.com/hopkit/hopkit/lab/scenario"
)

// nameNodes gives the nodes their numbers as names, unless they have names.
func (x *Experiment) nameNodes(count int) {
	if x.Nodes == nil {
		for i := range count {
			x.Nodes = append(x.Nodes, strconv.Itoa(i))
		}
	}
}

// numberNodes returns the number of each node that a flow may name.
func (x *Experiment) numberNodes(count int) (map[string]int, error) {
	x.nameNodes(count)
	numbers := make(map[string]int, len(x.Nodes))
	for i, name := range x.Nodes {
		numbers[name] = i
	}
	if len(numbers) != count || len(x.Nodes) != count {
		return nil, fmt.Errorf("lab: Nodes has %d distinct names for %d nodes", len(numbers), count)
	}
	if _, taken := numbers[WiredName]; len(x.Network.Gateways) > 0 && !taken {
		numbers[WiredName] = memnet.Wired
	}
	return numbers, nil
}

func (x *Experiment) startTraffic(net *memnet.Network, m *meter, c *cast) error {
	numbers, err := x.numberNodes(net.Len())
	if err != nil {
		return err
	}
	out := newSender(net)
	if x.Replies {
		net.OnDeliver(out.reply)
	}
	random, err := x.randomFlows(c)
	if err != nil {
		return err
	}
	group, err := x.startGroup(net, c)
	if err != nil {
		return fmt.Errorf("lab: %w", err)
	}
	var overTCP *connections
	for i, flow := range slices.Concat(x.Flows, random) {
		s, err := newSource(flow, numbers, out)
		if bad, ok := errors.AsType[*check.Error](err); ok && i >= len(x.Flows) {
			return fmt.Errorf("lab: %w", &check.Error{Field: "RandomFlow." + strings.ToUpper(bad.Field[:1]) + bad.Field[1:], Problem: bad.Problem})
		}
		if err != nil {
			return fmt.Errorf("%s: %w", cmp.Or(flow.Origin, fmt.Sprint("flow ", i)), err)
		}
		s.pace = newPace(x.Arrivals, seeded.New(x.Network.Seed, "gaps", i))
		s.Stop = min(s.Stop, x.Duration)
		if s.Start >= s.Stop {
			continue
		}
		if group.IsValid() && i >= len(x.Flows) {
			net.Repeat(s.Start, func() (time.Duration, bool) { return s.sendToGroup(group, m) })
			continue
		}
		s.transfer = m.transfer(net.Addr(s.src), net.Addr(s.dst))
		if !s.TCP {
			net.Repeat(s.Start, s.send)
			continue
		}
		if overTCP == nil {
			overTCP = newConnections(out)
		}
		overTCP.start(s, m)
	}
	return nil
}

// source sends one flow's packets.
type source struct {
	scenario.Flow
	*sender
	pace     pace
	src, dst int
	transfer *transfer
	sent     int
	over     bool // a TCP flow has sent its last new segment
}

func newSource(flow scenario.Flow, numbers map[string]int, out *sender) (*source, error) {
	if err := flow.Validate(); err != nil {
		return nil, err
	}
	for _, name := range [...]string{flow.Src, flow.Dst} {
		if _, ok := numbers[name]; !ok {
			return nil, fmt.Errorf("the scenario has no node %q", name)
		}
	}
	room := out.net.MaxPayload()
	if flow.TCP {
		room -= tcp.HeaderLen - ip.UDPHeaderLen
	}
	if flow.Size > room {
		return nil, check.Errorf("size", "is %d, and a frame has room for %d bytes", flow.Size, room)
	}
	return &source{Flow: flow, sender: out, src: numbers[flow.Src], dst: numbers[flow.Dst]}, nil
}

func (s *source) send() (next time.Duration, again bool) {
	s.transfer.send(s.net.Now())
	s.transfer.settled++
	return s.sendTo(s.net.Addr(s.dst))
}

func (s *source) sendToGroup(group netip.Addr, m *meter) (next time.Duration, again bool) {
	receivers, _ := simaccess.Of(s.net).Receivers(s.src, group)
	for _, node := range receivers {
		t := m.transferOf(transferKey{src: s.net.Addr(s.src), dst: group, member: node})
		t.send(s.net.Now())
		t.settled++
	}
	return s.sendTo(group)
}

func (s *source) sendTo(dst netip.Addr) (next time.Duration, again bool) {
	s.sendUDP(s.src, dst, s.Size)
	s.sent++
	next, inTime := s.pace.next(&s.Flow)
	return next, inTime && s.sent != s.Limit
}
