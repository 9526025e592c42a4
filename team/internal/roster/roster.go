// Package roster holds what one member knows of its team: the passes, the revocations, and who is in reach.
package roster

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/identity"
)

const (
	// PassLimit bounds the passes. At the bound an expired one gives way, or else the new one is refused.
	PassLimit = 4096
	// RevocationLimit bounds the revocations. None ever gives way.
	RevocationLimit = 16384
)

var errUnknown = errors.New("no pass is known for that address")

// Roster is safe for concurrent use. It calls nothing but its logger.
type Roster struct {
	founder identity.PublicKey
	self    netip.Addr
	log     *zap.Logger

	mu          sync.Mutex
	own         identity.Pass // the newest, also once it is revoked
	members     map[netip.Addr]*member
	revocations map[netip.Addr]identity.Revocation
	records     records
	changed     chan struct{}
}

type member struct {
	pass    identity.Pass
	inReach bool
	lease   context.Context // nil unless the member is in good standing
	end     context.CancelFunc
}

// New returns the roster of a member, whose pass must be signed.
func New(own identity.Pass, log *zap.Logger) *Roster {
	r := &Roster{
		founder: own.Founder(), self: own.Member().Addr(), log: log, own: own,
		members: map[netip.Addr]*member{}, revocations: map[netip.Addr]identity.Revocation{},
		records: records{byHash: map[uint64]Record{}}, changed: make(chan struct{}),
	}
	_ = r.Add(own) // it is of this team, and there is room
	return r
}

// Own returns the newest pass of this member.
func (r *Roster) Own() identity.Pass {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.own
}

// Changed returns a channel that is closed at the next change.
func (r *Roster) Changed() <-chan struct{} {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.changed
}

func (r *Roster) notify() {
	close(r.changed)
	r.changed = make(chan struct{})
}

// Add keeps a pass of this team, unless its key is revoked or has a newer one. It keeps one that has expired too,
// because clocks differ, and so that an older pass of that key stays replaced.
func (r *Roster) Add(pass identity.Pass) error {
	if err := pass.Check(r.founder, time.Time{}); err != nil {
		return err
	}
	addr := pass.Member().Addr()
	r.mu.Lock()
	defer r.mu.Unlock()
	_, isRevoked := r.revocations[addr]
	m := r.members[addr]
	switch {
	case isRevoked, m != nil && !pass.Replaces(m.pass):
		return nil
	case m != nil:
		r.records.remove(passRecord(m.pass))
	case len(r.members) >= PassLimit && !r.forgetExpired(pass):
		return fmt.Errorf("there is no room for %v: a team may have %d members", pass, PassLimit)
	default:
		m = &member{}
		r.members[addr] = m
	}
	m.pass = pass
	if addr == r.self {
		r.own = pass
	}
	r.records.add(passRecord(pass))
	r.review(time.Now())
	r.notify()
	return nil
}

// forgetExpired makes room for a pass, unless that has expired itself.
func (r *Roster) forgetExpired(newcomer identity.Pass) bool {
	now := time.Now()
	if hasExpired(newcomer, now) {
		return false
	}
	for addr, m := range r.members {
		if addr != r.self && hasExpired(m.pass, now) {
			r.forget(addr)
			return true
		}
	}
	return false
}

func hasExpired(pass identity.Pass, now time.Time) bool {
	expiry := pass.Expiry()
	return !expiry.IsZero() && !now.Before(expiry)
}

func (r *Roster) forget(addr netip.Addr) {
	if m := r.members[addr]; m != nil {
		m.endLease()
		r.records.remove(passRecord(m.pass))
		delete(r.members, addr)
	}
}

// Admit is [Roster.Add] for a pass whose key the other end has proved. It fails unless that member is in good standing.
func (r *Roster) Admit(pass identity.Pass) error {
	if err := r.Add(pass); err != nil {
		return err
	}
	known, err := r.Lookup(pass.Member().Addr())
	if err == nil && known.Member() != pass.Member() {
		return errors.New("another key has the same address")
	}
	return err
}

// Revoke shuts a key out for good.
func (r *Roster) Revoke(revocation identity.Revocation) error {
	if err := revocation.Check(r.founder); err != nil {
		return err
	}
	addr := revocation.Member().Addr()
	r.mu.Lock()
	defer r.mu.Unlock()
	if _, known := r.revocations[addr]; known {
		return nil
	}
	if len(r.revocations) >= RevocationLimit {
		return fmt.Errorf("there is no room for %v: a team may have %d revocations", revocation, RevocationLimit)
	}
	if addr == r.self {
		r.log.Error("this member's key is revoked, so it can no longer take part")
	} else if m := r.members[addr]; m != nil {
		r.log.Info("a member is revoked", zap.String("name", m.pass.Name()), zap.Stringer("address", addr))
	}
	r.forget(addr)
	r.revocations[addr] = revocation
	r.records.add(revocationRecord(revocation))
	r.review(time.Now())
	r.notify()
	return nil
}

// Revocation returns the revocation of the key that has an address, if there is one.
func (r *Roster) Revocation(addr netip.Addr) (identity.Revocation, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	revocation, ok := r.revocations[addr]
	return revocation, ok
}

// Lookup returns the pass of the member at an address, or says why that is not in good standing.
func (r *Roster) Lookup(addr netip.Addr) (identity.Pass, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.lookup(addr, time.Now())
}

func (r *Roster) lookup(addr netip.Addr, now time.Time) (identity.Pass, error) {
	m := r.members[addr]
	if m != nil && hasExpired(m.pass, now) {
		return identity.Pass{}, m.pass.Check(r.founder, now)
	}
	if m != nil {
		return m.pass, nil
	}
	if _, isRevoked := r.revocations[addr]; isRevoked {
		return identity.Pass{}, fmt.Errorf("the key of %v is revoked", addr)
	}
	return identity.Pass{}, errUnknown
}

// IsUnknown reports whether an error of [Roster.Lookup] may pass, once the member's pass has spread.
func IsUnknown(err error) bool { return errors.Is(err, errUnknown) }

// Standing says why this member may no longer take part, or returns nil.
func (r *Roster) Standing() error {
	if _, err := r.Lookup(r.self); err != nil {
		return fmt.Errorf("this member is shut out: %w", err)
	}
	return nil
}
