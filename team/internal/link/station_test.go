package link

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team/internal/refusal"
	"github.com/hopkit/hopkit/team/internal/roster"
)

// world is stations on an imagined network, with a clock of its own. It opens no socket.
type world struct {
	founder *identity.Key
	now     time.Duration
	hosts   []*host
	queue   []packet
	sent    []packet // all that stations have sent
	loses   func(packet) bool
}

type packet struct {
	from, to netip.AddrPort
	b        []byte
}

func (p packet) kind() kind { return kind(p.b[0] & 0xf) }

type host struct {
	*station
	world  *world
	cfg    Config
	at     netip.AddrPort
	frames []string
	drops  map[routing.Reason]int
	logs   *observer.ObservedLogs
}

func newWorld() *world { return &world{founder: identity.New()} }

func endpoint(i int) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 1, byte(i >> 8), byte(i)}), 7000)
}

func (w *world) add(name string, peers ...netip.AddrPort) *host {
	key := identity.New()
	return w.addWith(key, w.founder.Admit(key.Public(), name), peers...)
}

func (w *world) addWith(key *identity.Key, pass identity.Pass, peers ...netip.AddrPort) *host {
	core, logs := observer.New(zap.InfoLevel)
	h := &host{world: w, at: endpoint(len(w.hosts)), drops: map[routing.Reason]int{}, logs: logs}
	h.cfg = Config{Key: key, Roster: roster.New(pass, zap.NewNop()), Peers: peers, OnOpen: func() {}, Logger: zap.New(core)}
	h.restart()
	w.hosts = append(w.hosts, h)
	return h
}

func (h *host) restart() {
	w := h.world
	h.station = newStation(&h.cfg, func(b []byte, to netip.AddrPort) error {
		p := packet{h.at, to, bytes.Clone(b)}
		w.sent = append(w.sent, p)
		if w.loses == nil || !w.loses(p) {
			w.queue = append(w.queue, p)
		}
		return nil
	})
}

func (w *world) inject(packets ...packet) {
	w.queue = append(w.queue, packets...)
	for len(w.queue) > 0 {
		p := w.queue[0]
		w.queue = w.queue[1:]
		for _, h := range w.hosts {
			if h.at == p.to {
				h.take(p)
			}
		}
	}
}

func (h *host) take(p packet) {
	f, why := h.receive(h.world.now, bytes.Clone(p.b), p.from)
	if why != "" {
		h.drops[why]++
	} else if f.From.IsValid() {
		h.frames = append(h.frames, fmt.Sprintf("%v %s", f.From, f.Data))
	}
}

func (w *world) run(d time.Duration) {
	for end := w.now + d; w.now < end; w.now += firstRepeat {
		for _, h := range w.hosts {
			h.tick(w.now)
		}
		w.inject()
	}
}

// reaches sends a frame that claims to be from nobody in particular, and reports whether it comes under the right address.
func (h *host) reaches(other *host) bool {
	other.frames = nil
	_ = h.send(h.world.now, &routing.Frame{From: identity.Subnet().Addr(), To: other.self, Data: []byte("secret")})
	h.world.inject()
	return slices.Equal(other.frames, []string{fmt.Sprint(h.self, " secret")})
}

func expectLink(t *testing.T, a, b *host) {
	t.Helper()
	if !a.reaches(b) || !b.reaches(a) {
		t.Fatalf("there is no link at %v: drops %v and %v", a.world.now, a.drops, b.drops)
	}
}

func (h *host) hasLogged(parts ...string) bool {
	return h.logs.Filter(func(e observer.LoggedEntry) bool {
		line := fmt.Sprint(e.Message, e.ContextMap())
		return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(line, part) })
	}).Len() > 0
}

func (w *world) bytesTo(at netip.AddrPort) (n int) {
	for _, p := range w.sent {
		if p.to == at {
			n += len(p.b)
		}
	}
	return n
}

func (w *world) count(k kind) (n int) {
	for _, p := range w.sent {
		if p.kind() == k {
			n++
		}
	}
	return n
}

func pair() (w *world, base, ann *host) {
	w = newWorld()
	base = w.add("base")
	ann = w.add("annabelle", base.at)
	w.run(firstRepeat)
	return w, base, ann
}

func TestALinkHidesFramesAndNames(t *testing.T) {
	w, base, ann := pair()
	expectLink(t, base, ann)
	for _, p := range w.sent {
		if bytes.Contains(p.b, []byte("secret")) || bytes.Contains(p.b, []byte("annabelle")) || bytes.Contains(p.b, ann.self.AsSlice()) {
			t.Errorf("%q can be read", p.b)
		}
	}
}

func TestThoseWithoutAGoodPassOfTheirOwnGetNoLink(t *testing.T) {
	for why, intruder := range map[string]func(w *world, base *host, peers []netip.AddrPort) *host{
		"another key": func(w *world, _ *host, peers []netip.AddrPort) *host { // and so another's name and address
			h := w.addWith(identity.New(), w.founder.Admit(identity.New().Public(), "bob"), peers...)
			h.self = h.roster.Own().Member().Addr()
			return h
		},
		"another team": func(w *world, _ *host, peers []netip.AddrPort) *host { // that knows the founder's public key
			key := identity.New()
			h := w.addWith(key, w.founder.Admit(key.Public(), "bob"), peers...) // so that it accepts the base
			h.ownPass = func() identity.Pass { return key.Admit(key.Public(), "bob") }
			return h
		},
		"revoked": func(w *world, base *host, peers []netip.AddrPort) *host {
			h := w.add("bob", peers...)
			_ = base.roster.Revoke(w.founder.Revoke(h.cfg.Key.Public()))
			return h
		},
		"expired": func(w *world, base *host, peers []netip.AddrPort) *host { // it shows the pass that this has replaced
			h := w.add("bob", peers...)
			time.Sleep(time.Millisecond)
			_ = base.roster.Add(w.founder.AdmitUntil(h.cfg.Key.Public(), "bob", time.Unix(1, 0)))
			return h
		},
		"this member's key": func(w *world, base *host, peers []netip.AddrPort) *host {
			h := w.addWith(base.cfg.Key, base.roster.Own(), peers...)
			h.self = identity.Subnet().Addr() // or it would refuse the base first
			return h
		},
	} {
		for _, baseDials := range []bool{false, true} {
			w := newWorld()
			var base, h *host
			if baseDials {
				base = w.add("base", endpoint(1))
				h = intruder(w, base, nil)
			} else {
				base = w.add("base")
				h = intruder(w, base, []netip.AddrPort{base.at})
			}
			w.run(time.Minute)
			_ = base.send(w.now, &routing.Frame{Data: []byte("to all")})
			if h.reaches(base) || len(h.frames)+len(base.neighbors)+len(base.sessions) > 0 || !base.hasLogged("refused", why, h.at.String()) {
				t.Errorf("%s, and the base dials: %v: frames %q, log %v", why, baseDials, h.frames, base.logs.All())
			}
		}
	}
}

func TestAStrangerGetsNoAnswerAndFewLinesInTheLog(t *testing.T) {
	w, base, _ := pair()
	other := newWorld()
	other.add("rival", base.at)
	other.run(firstRepeat)
	for i := range 1000 {
		junk := bytes.Repeat([]byte{byte(i)}, 2*i)
		w.inject(packet{endpoint(9), base.at, junk}, packet{endpoint(9), base.at, other.sent[0].b})
	}
	if w.bytesTo(endpoint(9)) > 0 || base.drops[refusal.Stranger] < 1900 || base.logs.Len() > 40 || !base.hasLogged("stranger", endpoint(9).String()) {
		t.Errorf("it got %d bytes, for drops %v and %d lines", w.bytesTo(endpoint(9)), base.drops, base.logs.Len())
	}
}

func TestAnotherVersionIsNamed(t *testing.T) {
	w, base, _ := pair()
	b := make([]byte, 100)
	b[0] = (version + 1) << 4
	w.inject(packet{endpoint(9), base.at, append(b, base.team.of(b)...)})
	if !base.hasLogged("other-version") {
		t.Error(base.logs.All())
	}
}

func TestARecordingGetsNothing(t *testing.T) {
	for _, wait := range []time.Duration{0, 15 * time.Second, time.Minute} {
		for _, restarts := range []bool{false, true} {
			w, base, ann := pair()
			expectLink(t, base, ann)
			recording := slices.Clone(w.sent)
			if restarts {
				base.restart()
			}
			w.run(wait)
			sessions := len(base.sessions)
			base.frames = nil
			ann.frames = nil
			w.sent = nil
			w.inject(recording...)
			for _, p := range recording {
				w.inject(packet{endpoint(9), p.to, p.b})
			}
			if len(base.frames)+len(ann.frames) > 0 || len(base.sessions) != sessions || w.count(kindCookie) != len(w.sent) {
				t.Errorf("after %v, with a restart: %v: frames %q %q, and %d answers", wait, restarts, base.frames, ann.frames, len(w.sent))
			}
			w.run(redialSilence + time.Second)
			expectLink(t, base, ann)
		}
	}
}

func TestAChangedDatagramIsRefused(t *testing.T) {
	w, base, ann := pair()
	w.loses = func(packet) bool { return true }
	ann.reaches(base)
	genuine := w.sent[len(w.sent)-1]
	for i := range genuine.b {
		for bit := range 8 {
			changed := bytes.Clone(genuine.b)
			changed[i] ^= 1 << bit
			w.inject(packet{endpoint(9), base.at, changed})
		}
	}
	if len(base.frames) > 0 || base.neighbors[ann.self].endpoint != ann.at {
		t.Errorf("frames %q", base.frames)
	}
	w.inject(genuine)
	if len(base.frames) != 1 {
		t.Error("the forgeries have spoiled the genuine one")
	}
}

func TestANeighbourIsFollowedOnlyOnItsLatestDatagram(t *testing.T) {
	w, base, ann := pair()
	var withheld []packet
	withhold := func() {
		w.loses = func(packet) bool { return true }
		ann.reaches(base)
		withheld = append(withheld, packet{endpoint(9), base.at, w.sent[len(w.sent)-1].b})
		w.loses = nil
	}
	withhold()
	w.run(rekeyAge - firstRepeat)
	withhold() // the last under the old keys
	w.run(3 * time.Second)
	withhold()

	ann.at = endpoint(8) // as when a NAT makes a new mapping
	w.run(keepalive + firstRepeat)
	w.inject(withheld...)
	if len(base.frames) != len(withheld) || !base.reaches(ann) {
		t.Errorf("the base got %q, and sends to %v", base.frames, base.neighbors[ann.self].endpoint)
	}
}

func TestAnIdleLinkIsKeptAliveAndRekeyedWithoutLoss(t *testing.T) {
	w, base, ann := pair()
	const rekeys = 8
	for w.now < rekeys*rekeyAge+time.Minute {
		w.sent = nil
		w.run(5 * time.Second)
		if w.bytesTo(base.at) == 0 || w.bytesTo(ann.at) == 0 {
			t.Fatalf("one end is silent at %v", w.now)
		}
		expectLink(t, base, ann)
	}
	age := w.now - base.neighbors[ann.self].newest().began
	if age > rekeyAge || len(base.sessions) > sessionLimit || len(ann.sessions) > sessionLimit || len(base.drops)+len(ann.drops) > 0 {
		t.Errorf("the keys are %v old, with %d sessions and drops %v %v", age, len(base.sessions), base.drops, ann.drops)
	}
}

func TestKeysThatCannotBeRenewedAreGivenUp(t *testing.T) {
	w, base, ann := pair()
	w.loses = func(p packet) bool { return p.kind() == kindHello }
	w.run(sessionLife + time.Second)
	if len(base.sessions)+len(ann.sessions) > 0 || !ann.hasLogged("does not answer") {
		t.Errorf("%d and %d sessions", len(base.sessions), len(ann.sessions))
	}
}

func TestLinksComeBackAfterAnyLossesAndRestarts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := newWorld()
		var peers []netip.AddrPort
		if rapid.Bool().Draw(t, "both dial") {
			peers = []netip.AddrPort{endpoint(1), endpoint(0)} // and one lists itself
		}
		a, b := w.add("a", peers...), w.add("b", endpoint(0))
		var late []packet
		w.loses = func(p packet) bool {
			fate := rapid.IntRange(0, 5).Draw(t, "fate")
			if fate >= 4 {
				late = append(late, p)
			}
			return fate == 3 || fate == 4
		}
		for range rapid.IntRange(0, 3).Draw(t, "upsets") {
			w.run(time.Duration(rapid.IntRange(1, 20).Draw(t, "ticks")) * firstRepeat)
			h := w.hosts[rapid.IntRange(0, 1).Draw(t, "who")]
			switch rapid.IntRange(0, 2).Draw(t, "upset") {
			case 0:
				w.inject(late...)
			case 1:
				h.leave()
				h.restart()
			case 2:
				h.restart()
			}
		}
		w.loses = nil
		w.inject(late...)
		w.run(attemptLife + redialSilence + time.Second)
		if !a.reaches(b) || !b.reaches(a) || len(a.neighbors) != 1 {
			t.Fatalf("no link: %v, %v", a.logs.All(), b.logs.All())
		}
	})
}

// hellos returns the two hellos of a station that knows the founder's public key, and can read what comes to source.
func (h *host) hellos(index uint32, source netip.AddrPort) (bare, withCookie packet) {
	first := bytes.Repeat([]byte{9}, firstLen)
	cookie := h.cookie(h.world.now/cookiePeriod, datagram{index: index, body: first}, source)
	return packet{source, h.at, h.team.handshake(kindHello, index, first)}, packet{source, h.at, h.team.handshake(kindHello, index, first, cookie)}
}

func TestAnUnprovenSourceCostsNoMemoryAndGetsLessThanItSent(t *testing.T) {
	w := newWorld()
	base := w.add(strings.Repeat("b", 63))
	for i := range 2000 {
		bare, withCookie := base.hellos(uint32(i), endpoint(10+i))
		withCookie.from = endpoint(11 + i)
		w.inject(bare, withCookie)
	}
	if kept := base.answers.Len(0) + base.gate.endpoints.Len(0); kept > 0 || w.count(kindCookie) != len(w.sent) {
		t.Errorf("%d records are kept", kept)
	}
	_, withCookie := base.hellos(0, endpoint(9))
	w.inject(withCookie)
	if reply := w.bytesTo(endpoint(9)); reply == 0 || reply > len(withCookie.b) {
		t.Errorf("a hello of %d bytes gets %d", len(withCookie.b), reply)
	}
}

func TestAFloodOfProvenHellosIsRationed(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a thousand handshakes")
	}
	w, base, ann := pair()
	w.run(rekeyAge - 9*time.Second)
	w.sent = nil
	const seconds = 10
	for i := range seconds * 2000 {
		_, withCookie := base.hellos(uint32(i), endpoint(10+i))
		w.inject(withCookie)
		if i%500 == 499 {
			w.run(firstRepeat)
			expectLink(t, base, ann)
		}
	}
	kept := max(base.answers.Len(w.now), base.gate.endpoints.Len(w.now), base.gate.hosts.Len(w.now))
	if replies := w.count(kindReply); kept > 1024 || replies <= answerLimit || replies > totalBurst+seconds*totalRate+1 {
		t.Errorf("%d replies, and %d records", replies, kept)
	}
	if w.count(kindFinish) != 1 {
		t.Error("the neighbour has not rekeyed during the flood")
	}
}

func TestOneHostsFloodKeepsNoOtherHostOut(t *testing.T) {
	w := newWorld()
	base := w.add("base")
	for i := range 2000 {
		_, withCookie := base.hellos(uint32(i), netip.AddrPortFrom(endpoint(9).Addr(), uint16(1+i)))
		w.inject(withCookie)
	}
	ann := w.add("ann", base.at)
	w.run(firstRepeat)
	expectLink(t, base, ann)
}

func TestABeaconEarnsOneHelloAndBoundedMemory(t *testing.T) {
	w := newWorld()
	base, ann := w.add("base"), w.add("ann")
	beacon, _ := base.team.read(ann.beacon())
	base.takeBeacon(w.now, beacon, ann.at)
	w.inject()
	expectLink(t, base, ann)
	for i := range 400 {
		base.takeBeacon(w.now, beacon, endpoint(9+i))
		if i%20 == 0 {
			w.run(time.Second)
		}
	}
	most := len(base.targets)
	w.run(sessionLife + time.Minute)
	if most != foundLimit || len(base.targets) != 1 || w.bytesTo(endpoint(9)) != len(ann.beacon()) {
		t.Errorf("%d targets and then %d, and %d bytes for a beacon", most, len(base.targets), w.bytesTo(endpoint(9)))
	}
	expectLink(t, base, ann)
}

// FuzzReceive gives a station any datagram in the middle of two handshakes, also with a right tag and index.
func FuzzReceive(f *testing.F) {
	w, base, ann := pair()
	ann.reaches(base)
	for _, p := range w.sent {
		f.Add(p.b)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		w := newWorld()
		base := w.add("base", endpoint(9))
		w.run(firstRepeat)
		_, withCookie := base.hellos(0, endpoint(9))
		w.inject(withCookie, packet{endpoint(9), base.at, b})
		for _, index := range [][]byte{w.sent[0].b[1:headLen], w.sent[1].b[headLen:][:indexLen]} {
			if len(b) >= headLen+tagLen {
				tagged := slices.Concat(b[:1], index, b[headLen:len(b)-tagLen])
				w.inject(packet{endpoint(9), base.at, append(tagged, base.team.of(tagged)...)})
			}
		}
		if len(base.frames)+len(base.sessions) > 0 {
			t.Error("it has made a session")
		}
	})
}
