package team

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/internal/teamdir"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/team/internal/gossip"
	"github.com/hopkit/hopkit/team/internal/link"
	"github.com/hopkit/hopkit/team/internal/refusal"
	"github.com/hopkit/hopkit/team/internal/roster"
	"github.com/hopkit/hopkit/team/internal/seal"
)

// reviewPeriod is how soon a member notices that a pass has expired.
const reviewPeriod = time.Second

// Member is a device's place in a team. It is safe for concurrent use.
type Member struct {
	addr     netip.Addr
	log      *zap.Logger
	refusals *refusal.Log
	roster   *roster.Roster
	store    *store
	folder   *teamdir.Watcher // nil without a folder

	overlay *link.Link // nil without one
	node    *live.Node
	gossip  *gossip.Gossip // only for the node's callbacks
	opened  chan struct{}  // has an element if a link has opened since the last greeting

	certificate tls.Certificate
	sealer      *seal.Sealer

	groups  sync.Map // has the address of each group that is open
	workers sync.WaitGroup
	hostErr error // why the host has stopped the node; final once the workers have ended
	close   func() error
}

// Join starts a member. It returns at once, and connects to the others in the background, for as long as it runs.
func Join(cfg Config) (*Member, error) {
	m := &Member{opened: make(chan struct{}, 1)}
	m.close = sync.OnceValue(m.stop)
	if err := m.start(&cfg); err != nil {
		_ = m.Close() // the first error says more
		return nil, fmt.Errorf("team: %w", err)
	}
	return m, nil
}

func (m *Member) start(cfg *Config) error {
	links, err := m.prepare(cfg)
	if err != nil {
		for _, l := range cfg.Links {
			if l != nil {
				_ = l.Close() // the first error says more
			}
		}
		return err
	}
	m.node, err = live.StartLinks(withoutHost(cfg.Node), links, m.withGossip(cfg.Protocol))
	if err != nil {
		return err
	}
	m.workers.Go(m.spread)
	m.workers.Go(m.keep)
	if m.folder != nil {
		m.workers.Go(m.watchFolder)
	}
	return m.attachHost(cfg.Node)
}

// prepare sets up all that comes before the node, and returns its links.
func (m *Member) prepare(cfg *Config) (_ []live.Link, err error) {
	if err := cfg.resolve(); err != nil {
		return nil, err
	}
	m.addr = cfg.Key.Public().Addr()
	m.log = cfg.Node.Logger
	m.refusals = refusal.NewLog(m.log, "refused from end to end")
	m.roster = roster.New(cfg.Pass, m.log)
	m.store, err = openStore(cfg.Dir, m.roster, m.log)
	if err != nil {
		return nil, err
	}
	if err := m.readFolder(cfg.Dir); err != nil {
		return nil, err
	}
	if err := m.roster.Standing(); err != nil {
		return nil, err
	}
	m.sealer = seal.New(cfg.Key, cfg.Pass.Founder(), m.store.ledger)
	m.certificate, err = newCertificate(cfg.Key, m.roster.Own())
	if err != nil || !cfg.Listen.IsValid() {
		return cfg.Links, err
	}
	m.overlay, err = link.Open(link.Config{
		Key: cfg.Key, Roster: m.roster, Listen: cfg.Listen, Peers: cfg.Peers, Beacons: cfg.beacons(), OnOpen: m.noteOpen, Logger: m.log,
	})
	if err != nil {
		return nil, err
	}
	return slices.Concat([]live.Link{m.overlay}, cfg.Links), nil
}

func (m *Member) noteOpen() {
	select {
	case m.opened <- struct{}{}:
	default:
	}
}

// tell runs a method of the gossip, unless the node has stopped.
func (m *Member) tell(method func()) { _ = m.node.Do(func(routing.Router) { method() }) }

// spread passes on to the gossip what happens outside the node.
func (m *Member) spread() {
	review := time.NewTicker(reviewPeriod)
	defer review.Stop()
	for changed := m.roster.Changed(); ; {
		m.tell(m.gossip.Refresh)
		select {
		case <-changed:
			changed = m.roster.Changed()
		case <-m.opened:
			m.tell(m.gossip.Greet)
		case <-review.C:
			m.roster.Review()
		case <-m.node.Done():
			return
		}
	}
}

// keep saves the roster whenever it has changed.
func (m *Member) keep() {
	for {
		changed := m.roster.Changed()
		var retry <-chan time.Time
		if err := m.store.save(); err != nil {
			m.log.Error("cannot save the team's passes and revocations", zap.Error(err))
			changed = nil
			retry = time.After(saveRetry)
		}
		select {
		case <-changed:
		case <-retry:
		case <-m.node.Done():
			return
		}
	}
}

// LocalAddr returns [Config.Listen], with the port that the system has chosen if that had none. It is zero for a member
// that has only [Config.Links].
func (m *Member) LocalAddr() netip.AddrPort {
	if m.overlay == nil {
		return netip.AddrPort{}
	}
	return m.overlay.Addr()
}

// Node returns the node beneath, for its address on the mesh, its status and its events. Ports that are opened on it
// directly have no protection from end to end.
func (m *Member) Node() *live.Node { return m.node }

// Standing returns nil while this member may take part. Otherwise it says why it is shut out: its key is revoked, or
// its pass has expired.
func (m *Member) Standing() error {
	if err := m.roster.Standing(); err != nil {
		return fmt.Errorf("team: %w", err)
	}
	return nil
}

// Revoke shuts a key out, and has that spread to every member. Its links and its open connections end. With
// [Config.Dir] the revocation is on disk when Revoke returns. If that fails it still holds, and the error says so.
func (m *Member) Revoke(revocation identity.Revocation) error {
	if err := m.checkRunning(); err != nil {
		return fmt.Errorf("team: %w", err)
	}
	if err := m.roster.Revoke(revocation); err != nil {
		return fmt.Errorf("team: %w", err)
	}
	if err := m.store.save(); err != nil {
		return fmt.Errorf("team: the revocation holds, but is not saved: %w", err)
	}
	return nil
}

// Close tells the team that this member is gone, and closes its links, listeners, connections and ports.
// It may be called more than once.
func (m *Member) Close() error { return m.close() }

func (m *Member) stop() (err error) {
	if m.node != nil {
		m.tell(m.gossip.Leave)
		err = m.node.Close()
	}
	m.workers.Wait()
	err = errors.Join(m.hostErr, err)
	if m.store != nil {
		err = errors.Join(err, m.store.close())
	}
	return err
}
