package memnet

import (
	"slices"

	"github.com/hopkit/hopkit/adapters/memnet/internal/air"
	"github.com/hopkit/hopkit/adapters/memnet/internal/mac"
	"github.com/hopkit/hopkit/adapters/memnet/mobility"
	"github.com/hopkit/hopkit/adapters/memnet/radio"
	"github.com/hopkit/hopkit/internal/check"
	"github.com/hopkit/hopkit/routing"
)

// wifiMedium joins the nodes' queues and engines to the MAC.
type wifiMedium struct {
	*field
	air air.Air
	mac *mac.MAC
}

func (f *Field) newWifi(on *field) (_ medium, err error) {
	m := &wifiMedium{field: on}
	cfg := mac.Config{RTS: f.RTS, Usage: &on.usage}
	if f.Radio == Wifi {
		m.air, err = f.newSINR(on, &cfg)
		if err != nil {
			return nil, err
		}
	} else {
		m.air = f.newRanged(on, &cfg)
	}
	on.rate = cfg.Data.BitRate
	m.mac = mac.New(cfg, m.air, m, &on.clock.events)
	return m, nil
}

// newRanged sets 802.11b up as ns-3 does on a disk, or as ns-2 does over two-ray ground.
func (f *Field) newRanged(on *field, cfg *mac.Config) air.Air {
	const twoRaySenseRatio = 2.2 // ns-2 senses a carrier at 550 m, and receives at 250 m
	b := radio.Dot11b()
	sense := f.Range
	cfg.Standard = &b
	cfg.Data = &b.Rates[1]
	cfg.Ack = &b.Rates[1]
	if f.Radio == WifiTwoRay {
		sense = twoRaySenseRatio * f.Range
		b.Lifetime = 0
		cfg.Ack = &b.Rates[0]
		cfg.AlwaysBackOff = true
	}
	on.setRange(f.Range, sense)
	return air.NewRanged(&on.Space, cfg.Timing(), f.Range, sense, f.Radio == WifiTwoRay, f.RTS)
}

func (f *Field) newSINR(on *field, cfg *mac.Config) (air.Air, error) {
	var t radio.Transceiver
	if f.Transceiver != nil {
		t = *f.Transceiver
	}
	if f.Range != 0 && len(t.Powers) > 0 {
		return nil, check.Errorf("Range", "sets the power, which is given too")
	}
	if f.BitRate != 0 {
		t.BitRate = f.BitRate
	}
	if err := t.Resolve(); err != nil {
		return nil, err
	}
	budget, err := air.NewBudget(t, f.Range, on.Seed)
	if err != nil {
		return nil, err
	}
	rates := budget.Standard.Rates
	data := slices.IndexFunc(rates, func(r radio.Rate) bool { return r.BitRate == t.BitRate })
	ack := data
	for ack > 0 && !rates[ack].Basic {
		ack--
	}
	cfg.Standard = &budget.Standard
	cfg.Data = &rates[data]
	cfg.Ack = &rates[ack]
	on.setRange(budget.Range, budget.Reach)
	on.links = newBudgetLinks(&on.Space, budget, cfg)
	return air.NewSINR(&on.Space, cfg.Timing(), budget, f.RTS), nil
}

func (m *wifiMedium) attach(n *node) {
	m.attachRadio(n)
	m.mac.Attach(stationID(n.id))
}

func (m *wifiMedium) revive(n *node) { m.mac.Revive(n.id) }

func (m *wifiMedium) reset(n *node) {
	m.mac.Reset(n.id)
	m.radios[n.id].clear(m.channel)
}

func (m *wifiMedium) transmit(f *frame) {
	node := f.sender.id
	m.radios[node].push(m.field, f)
	m.mac.Wake(node)
}

// Waiting implements [mac.Host].
func (m *wifiMedium) Waiting(node int) bool { return len(m.radios[node].queue) > 0 }

// Take implements [mac.Host].
func (m *wifiMedium) Take(node int, into *mac.Frame) {
	f := m.radios[node].take()
	into.To = f.to
	into.Broadcast = f.isBroadcast()
	into.Control = f.Control
	into.Bytes = len(f.Data)
	into.Overhead = f.header
	into.Queued = f.queued
}

// Aired implements [mac.Host].
func (m *wifiMedium) Aired(node int) { m.aired(m.radios[node].current) }

// Receive implements [mac.Host].
func (m *wifiMedium) Receive(sender int, stations []mobility.Neighbor) {
	f := m.radios[sender].current
	m.nodes.prefetcher.beforeReception(f, stations)
	for _, other := range stations {
		m.hear(m.nodes.prefetcher.footprints[other.Node].node, f, m.air.Strength(other))
	}
}

// Done implements [mac.Host].
func (m *wifiMedium) Done(node int, result mac.Result, attempts int, spoiler routing.Cause) {
	r := m.radios[node]
	f := r.current
	r.current = nil
	if result == mac.Expired {
		m.discard(f, routing.QueueTimeout)
	} else {
		m.finish(f, outcome{acked: result == mac.Sent, attempts: attempts, spoiler: spoiler})
	}
}
