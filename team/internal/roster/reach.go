package roster

import (
	"cmp"
	"context"
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/identity"
)

// Entry is a member in good standing.
type Entry struct {
	Addr    netip.Addr
	Pass    identity.Pass
	InReach bool
}

// Members returns those in good standing, by name and then by address. This member is among them, and in reach.
// There are none once it is shut out itself.
func (r *Roster) Members() []Entry {
	r.mu.Lock()
	defer r.mu.Unlock()
	var entries []Entry
	for addr, m := range r.members {
		if m.lease != nil {
			entries = append(entries, Entry{Addr: addr, Pass: m.pass, InReach: m.inReach || addr == r.self})
		}
	}
	slices.SortFunc(entries, func(a, b Entry) int { return cmp.Or(cmp.Compare(a.Pass.Name(), b.Pass.Name()), a.Addr.Compare(b.Addr)) })
	return entries
}

// Find returns the members in good standing that have either a name or an address, in no order.
func (r *Roster) Find(name string, at netip.Addr) []Entry {
	r.mu.Lock()
	defer r.mu.Unlock()
	var entries []Entry
	for addr, m := range r.members {
		if m.lease != nil && (m.pass.Name() == name || addr == at) {
			entries = append(entries, Entry{Addr: addr, Pass: m.pass, InReach: m.inReach || addr == r.self})
		}
	}
	return entries
}

// Addrs returns the address of every pass, whatever its standing, in no order.
func (r *Roster) Addrs() []netip.Addr {
	r.mu.Lock()
	defer r.mu.Unlock()
	addrs := make([]netip.Addr, 0, len(r.members))
	for addr := range r.members {
		addrs = append(addrs, addr)
	}
	return addrs
}

// SetReach notes whether a member is in reach.
func (r *Roster) SetReach(addr netip.Addr, inReach bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if m := r.members[addr]; m != nil && m.inReach != inReach {
		m.inReach = inReach
		r.notify()
	}
}

// Lease returns a context that ends when the member at an address, or this one, is no longer in good standing.
func (r *Roster) Lease(addr netip.Addr) context.Context {
	r.mu.Lock()
	defer r.mu.Unlock()
	if m := r.members[addr]; m != nil && m.lease != nil {
		return m.lease
	}
	ended, end := context.WithCancel(context.Background())
	end()
	return ended
}

// Review ends the leases of passes that have expired. Call it every second, since the clock may be set at any time.
func (r *Roster) Review() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.review(time.Now()) {
		r.notify()
	}
}

func (r *Roster) review(now time.Time) (changed bool) {
	_, shutOut := r.lookup(r.self, now)
	for _, m := range r.members {
		isGood := shutOut == nil && !hasExpired(m.pass, now)
		if isGood == (m.lease != nil) {
			continue
		}
		changed = true
		m.endLease()
		if isGood {
			m.lease, m.end = context.WithCancel(context.Background())
		}
	}
	return changed
}

func (m *member) endLease() {
	if m.lease != nil {
		m.end()
		m.lease = nil
	}
}
