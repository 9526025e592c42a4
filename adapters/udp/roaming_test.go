package udp

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"go.uber.org/zap"
	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/routing"
)

// star is a roaming hub, number 0, and stations that list it, each at an address that may change.
type star struct {
	now      time.Duration
	stations []*station
	at       []netip.AddrPort
	record   []posted
	played   int
	accepted []string // by any station
	drops    map[routing.Reason]int
}

type posted struct {
	from, to netip.AddrPort
	data     []byte
}

const guestLimit = 2

var elsewhere = endpoint(9000)

// newStar has spokes that do not roam themselves, as released ones do not.
func newStar(spokes int) *star {
	w := &star{stations: make([]*station, 1+spokes), drops: map[routing.Reason]int{}}
	for i := range w.stations {
		w.at = append(w.at, endpoint(i))
		w.restart(i)
		w.settle()
	}
	return w
}

func (w *star) restart(i int) {
	cfg := Config{Node: live.Config{Addr: netip.PrefixFrom(meshAddr(i), 24), NeighborLimit: guestLimit, Logger: zap.NewNop()}, Key: testKey}
	cfg.Roaming = i == 0
	if i > 0 {
		cfg.Peers = w.at[:1]
	}
	w.stations[i] = newStation(cfg, func(b []byte, to netip.AddrPort) error {
		w.record = append(w.record, posted{w.at[i], to, bytes.Clone(b)})
		return nil
	})
	w.stations[i].greet(cfg.Peers...)
}

// send writes a frame that is like no other, and returns where it went.
func (w *star) send(i int, to netip.Addr) (endpoints []netip.AddrPort) {
	before := len(w.record)
	_ = w.stations[i].send(w.now, &routing.Frame{To: to, Data: fmt.Append(nil, before)})
	for _, p := range w.record[before:] {
		endpoints = append(endpoints, p.to)
	}
	return endpoints
}

func (w *star) play(p posted) {
	i := slices.Index(w.at, p.to)
	if i < 0 {
		return
	}
	f, why := w.stations[i].receive(w.now, p.data, p.from)
	w.drops[why]++
	if f.From.IsValid() {
		w.accepted = append(w.accepted, fmt.Sprint(i, ":", string(f.Data)))
	}
}

// replay gives the hub a datagram that was meant for it, from another address.
func (w *star) replay(p posted) {
	if p.to == w.at[0] {
		w.play(posted{elsewhere, p.to, p.data})
	}
}

func (w *star) settle() {
	for ; w.played < len(w.record); w.played++ {
		w.play(w.record[w.played])
	}
	w.now += handshakeGap
}

func TestAPeerIsFollowedAndNeverDivertedByARecording(t *testing.T) {
	seen := map[routing.Reason]int{}
	rapid.Check(t, func(t *rapid.T) {
		w, side := newStar(1), rapid.IntRange(0, 1)
		t.Repeat(map[string]func(*rapid.T){
			"send":       func(t *rapid.T) { w.send(side.Draw(t, "side"), netip.Addr{}) },
			"restart":    func(t *rapid.T) { w.restart(side.Draw(t, "side")) },
			"move":       func(t *rapid.T) { w.at[1] = endpoint(rapid.IntRange(1, 3).Draw(t, "port")) },
			"settle":     func(*rapid.T) { w.settle() },
			"lose":       func(*rapid.T) { w.played = len(w.record) },
			"keep alive": func(*rapid.T) { w.stations[0].keepAlive(w.now) },
			"come late":  func(t *rapid.T) { w.play(rapid.SampledFrom(w.record).Draw(t, "datagram")) },
			"replay":     func(t *rapid.T) { w.replay(rapid.SampledFrom(w.record).Draw(t, "datagram")) },
			"overtake": func(*rapid.T) {
				for _, p := range w.record[w.played:] {
					w.replay(p)
				}
			},
			"wait": func(t *rapid.T) {
				w.now += rapid.SampledFrom([]time.Duration{handshakeGap, nonceLife, guestLife, neighborLife}).Draw(t, "time")
			},
			"": func(t *rapid.T) {
				if n := w.stations[0].neighbors.Get(w.now, meshAddr(1)); n != nil && n.endpoint == elsewhere || w.stations[0].isGuest(w.now, elsewhere) {
					t.Fatal("the peer is diverted")
				}
			},
		})
		w.settle()
		for range 2 {
			w.send(1, netip.Addr{})
			w.settle()
			w.send(0, netip.Addr{})
			w.settle()
		}
		before := len(w.accepted)
		unicast, broadcast := w.send(0, meshAddr(1)), w.send(0, netip.Addr{})
		w.send(1, meshAddr(0))
		w.settle()
		if !slices.Equal(unicast, w.at[1:]) || !slices.Equal(broadcast, w.at[1:]) || len(w.accepted) != before+3 {
			t.Fatalf("the peer is at %v, frames go to %v and %v, and %d of 3 arrive", w.at[1], unicast, broadcast, len(w.accepted)-before)
		}
		if len(slices.Compact(slices.Sorted(slices.Values(w.accepted)))) != len(w.accepted) {
			t.Fatalf("accepted %v", w.accepted)
		}
		for why, n := range w.drops {
			seen[why] += n
		}
	})
	if !testing.Short() && (seen[Replayed] == 0 || seen[Unproven] == 0) {
		t.Errorf("the runs met only %v", seen)
	}
}

func TestAnAnswerThatWasHeldBackDoesNotUndoALaterProof(t *testing.T) {
	w := newStar(1)
	w.at[1] = endpoint(2)
	w.send(1, netip.Addr{})
	frame := w.record[w.played]
	w.play(frame)
	w.play(w.record[w.played+1]) // the hub's challenge
	answer := w.record[w.played+2]
	w.send(1, netip.Addr{})
	later := w.record[w.played+3]
	w.play(later)
	w.played = len(w.record)

	w.at[1] = endpoint(3)
	w.restart(1)
	w.settle()
	w.play(answer)
	w.play(later)
	if to := w.send(0, meshAddr(1)); !slices.Equal(to, w.at[1:]) || len(w.accepted) != 2 {
		t.Errorf("frames go to %v, and the hub has accepted %v", to, w.accepted)
	}
}

func TestARecordingDoesNotKeepAPeerFromJoining(t *testing.T) {
	w := newStar(1)
	recording := slices.Clone(w.record)
	w.restart(0)
	w.restart(1)
	before := len(w.record)
	for range 1000 {
		for _, p := range recording {
			w.replay(p)
		}
	}
	provoked := len(w.record) - before
	w.settle()
	if to := w.send(0, netip.Addr{}); provoked > 2 || !slices.Equal(to, w.at[1:]) {
		t.Errorf("the recording has provoked %d datagrams, and frames go to %v", provoked, to)
	}
}

func TestGuestsAreBoundedAndSilentOnesMakeRoom(t *testing.T) {
	w := newStar(guestLimit + 1)
	wait := func() {
		for range 2 * guestLife / keepAlivePeriod {
			w.now += keepAlivePeriod
			w.stations[0].keepAlive(w.now)
			w.settle()
		}
	}
	check := func(when string, want ...netip.AddrPort) {
		t.Helper()
		w.send(3, netip.Addr{})
		w.settle()
		got := w.send(0, netip.Addr{})
		slices.SortFunc(got, netip.AddrPort.Compare)
		if !slices.Equal(got, want) {
			t.Errorf("%s, frames go to %v, want %v", when, got, want)
		}
	}
	wait()
	check("after an idle time", w.at[1], w.at[2])
	if w.drops[peersFull] != 2 {
		t.Errorf("the drops are %v", w.drops)
	}
	w.at[2] = endpoint(7)
	w.send(2, netip.Addr{})
	check("after a move while there is no room", w.at[1], w.at[2])
	w.at[1] = endpoint(8) // from where it says nothing
	wait()
	check("after a guest has gone", w.at[3], w.at[2])
}
