package link

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"net/netip"
	"time"

	"github.com/flynn/noise"
	"go.uber.org/zap"

	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
	"github.com/hopkit/hopkit/team/internal/refusal"
	"github.com/hopkit/hopkit/team/internal/roster"
)

// idleTick is the longest that a station goes without looking at its timers.
const idleTick = time.Second

var (
	errBorrowedPass = errors.New("the pass is that of another key")
	errOwnKey       = errors.New("another device has this member's key")
)

// station is one member's side of the overlay, without sockets or a clock. It is not safe for concurrent use.
type station struct {
	self     netip.Addr
	roster   *roster.Roster
	ownPass  func() identity.Pass
	noise    noise.Config
	team     *tagger
	write    func(b []byte, to netip.AddrPort) error // borrows b
	onOpen   func()
	log      *zap.Logger
	refusals *refusal.Log

	neighbors map[netip.Addr]*neighbor
	sessions  map[uint32]*session // by this end's index

	targets map[netip.AddrPort]*target
	run     uint32 // tells this station's beacons from the others'

	cookies *tagger
	answers table.Map[uint32, answer] // by this end's index
	gate    gate

	buf []byte
}

func newStation(cfg *Config, write func([]byte, netip.AddrPort) error) *station {
	prologue := []byte("hopkit team link 1 " + cfg.Roster.Own().Founder().String())
	teamKey := sha256.Sum256(prologue)
	s := &station{
		self: cfg.Key.Public().Addr(), roster: cfg.Roster, ownPass: cfg.Roster.Own, team: newTagger(teamKey[:]), write: write, onOpen: cfg.OnOpen,
		log: cfg.Logger, refusals: refusal.NewLog(cfg.Logger, "refused on the overlay"),
		neighbors: map[netip.Addr]*neighbor{}, sessions: map[uint32]*session{}, targets: map[netip.AddrPort]*target{},
		run: random(), cookies: newTagger([]byte(rand.Text())), gate: newGate(),
		noise: noise.Config{
			CipherSuite: noise.NewCipherSuite(noise.DH25519, noise.CipherChaChaPoly, noise.HashSHA256),
			Pattern:     noise.HandshakeXX, Prologue: prologue,
			StaticKeypair: noise.DHKey{Private: cfg.Key.ECDH().Bytes(), Public: cfg.Key.ECDH().PublicKey().Bytes()},
		},
	}
	s.answers.Limit = answerLimit
	for _, peer := range cfg.Peers {
		s.targets[peer] = &target{at: peer, isListed: true, isProven: true}
	}
	return s
}

func random() uint32 {
	var b [4]byte
	_, _ = rand.Read(b[:]) // it never fails
	return be.Uint32(b[:])
}

// receive returns the frame in b, which it decrypts in place, or the reason to drop it. It returns neither for the
// station's own business.
func (s *station) receive(now time.Duration, b []byte, source netip.AddrPort) (f routing.Frame, why routing.Reason) {
	d, why := s.team.read(b)
	var detail error
	switch {
	case why != "":
	case d.kind.isSealed():
		f, why = s.open(now, d, b[:sealedHeadLen], source)
	case d.kind == kindHello:
		why = s.takeHello(now, d, source)
	case d.kind == kindCookie:
		why = s.takeCookie(now, d, source)
	case d.kind == kindReply:
		why, detail = s.takeReply(now, d, source)
	case d.kind == kindFinish:
		why, detail = s.takeFinish(now, d, source)
	default:
		why = routing.Malformed // beacons count only in their group
	}
	if why != "" {
		s.refusals.Note(why, source, detail)
	}
	return f, why
}

// post writes a datagram whose loss a timer makes up for.
func (s *station) post(b []byte, to netip.AddrPort) { _ = s.write(b, to) }

// tick does what is due, and returns when to call it next.
func (s *station) tick(now time.Duration) time.Duration {
	s.answers.Expire(now)
	for _, n := range s.neighbors {
		s.tend(now, n)
	}
	next := now + idleTick
	for _, t := range s.targets {
		s.pursue(now, t)
		if t.attempt != nil && t.isProven {
			next = min(next, t.attempt.repeatAt)
		}
	}
	return next
}

func (s *station) showPass() []byte {
	b, _ := s.ownPass().MarshalBinary() // it has been checked
	return b
}

// identify returns the pass that came in a handshake, if it is for the key that the other end has proved there.
func identify(state *noise.HandshakeState, payload []byte) (pass identity.Pass, err error) {
	if err := pass.UnmarshalBinary(payload); err != nil {
		return identity.Pass{}, err
	}
	if string(pass.Member().ECDH().Bytes()) != string(state.PeerStatic()) {
		return identity.Pass{}, errBorrowedPass
	}
	return pass, nil
}

// admit decides whether a member may be a neighbour.
func (s *station) admit(pass identity.Pass) (routing.Reason, error) {
	addr := pass.Member().Addr()
	if addr == s.self {
		return refusal.BadPass, errOwnKey
	}
	if err := s.roster.Admit(pass); err != nil {
		return refusal.BadPass, err
	}
	if s.neighbors[addr] == nil && len(s.neighbors) >= NeighborLimit {
		return refusal.Busy, nil
	}
	return "", nil
}
