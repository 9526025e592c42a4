package team

import (
	"context"
	"fmt"
	"iter"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/team/internal/roster"
)

// namePatience is how long news of a name may take, as just after a start.
const namePatience = 10 * time.Second

// Peer is another member of the team.
type Peer struct {
	Name string             `json:"name"`
	Addr netip.Addr         `json:"address"` // on the mesh
	Key  identity.PublicKey `json:"key"`     // what the founder needs to revoke it
	// InReach says that a path has led to it in the last seconds. It is a hint, which a hostile member can bend.
	InReach bool `json:"in_reach"`
}

// Roster returns the other members that this one has heard of, in reach or not, by name. It leaves out those whose
// passes are revoked or have expired.
func (m *Member) Roster() []Peer {
	peers := []Peer{}
	isRunning := m.checkRunning() == nil
	for _, e := range m.roster.Members() {
		if e.Addr != m.addr {
			peers = append(peers, Peer{Name: e.Pass.Name(), Addr: e.Addr, Key: e.Pass.Member(), InReach: e.InReach && isRunning})
		}
	}
	return peers
}

// Watch yields each member that is in reach, and from then on each that comes or goes, which InReach tells apart.
// It ends with ctx, or when this member has stopped and all have been reported as gone.
//
// The member never waits for the loop, and nothing queues up for a slow one: it gets the difference from what it has seen.
func (m *Member) Watch(ctx context.Context) iter.Seq[Peer] {
	return func(yield func(Peer) bool) {
		var seen []Peer
		for ctx.Err() == nil {
			changed := m.roster.Changed()
			isRunning := m.checkRunning() == nil
			present := slices.DeleteFunc(m.Roster(), func(p Peer) bool { return !p.InReach })
			for _, p := range differences(seen, present) {
				if !yield(p) {
					return
				}
			}
			if !isRunning {
				return
			}
			seen = present
			select {
			case <-changed:
			case <-m.node.Done():
			case <-ctx.Done():
			}
		}
	}
}

// differences returns who has gone, and then who has come.
func differences(before, now []Peer) []Peer {
	gone := without(before, now)
	for i := range gone {
		gone[i].InReach = false
	}
	return append(gone, without(now, before)...)
}

func without(peers, others []Peer) []Peer {
	isOther := make(map[Peer]bool, len(others))
	for _, p := range others {
		isOther[p] = true
	}
	return slices.DeleteFunc(slices.Clone(peers), func(p Peer) bool { return isOther[p] })
}

// WhoIs returns the name of the member at an address on the mesh, with or without a port. It reports false if there is
// none, or if that has been shut out since.
//
// The remote address of a member's connections and datagrams is proved, so this is the name of whoever sent them.
func (m *Member) WhoIs(address string) (name string, ok bool) {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = address
	}
	addr, _ := netip.ParseAddr(host) // nobody has the zero address
	pass, err := m.lookup(addr)
	return pass.Name(), err == nil
}

// lookup returns the pass at an address, if both that member and this one are in good standing.
func (m *Member) lookup(addr netip.Addr) (identity.Pass, error) {
	if err := m.roster.Standing(); err != nil {
		return identity.Pass{}, err
	}
	return m.roster.Lookup(addr)
}

// Resolve turns a name and a port, such as bob:7, into an address for datagrams. The member need not be in reach.
// If the name is new to this one, it waits up to 10 s to hear of it, and then fails with a [*net.DNSError].
//
// A name that the founder has given to two keys is an error, until one of them is revoked.
func (m *Member) Resolve(ctx context.Context, address string) (*net.UDPAddr, error) {
	to, err := m.resolve(ctx, address, false)
	if err != nil {
		return nil, fmt.Errorf("team: %w", err)
	}
	return net.UDPAddrFromAddrPort(to), nil
}

// resolve takes an address on the mesh in place of a name too. With awaitReach it gives a member time to come into
// reach, so that no route is looked for too early.
func (m *Member) resolve(ctx context.Context, address string, awaitReach bool) (netip.AddrPort, error) {
	host, port, err := splitAddress(address)
	if err != nil {
		return netip.AddrPort{}, err
	}
	patience := time.NewTimer(namePatience)
	defer patience.Stop()
	for isLate := false; ; {
		changed := m.roster.Changed()
		found, err := m.find(host)
		switch {
		case err != nil:
			return netip.AddrPort{}, err
		case found != nil && (found.InReach || !awaitReach || isLate):
			return netip.AddrPortFrom(found.Addr, port), nil
		case isLate:
			return netip.AddrPort{}, &net.DNSError{Name: host, Err: "this member knows of no such member in good standing", IsNotFound: true}
		}
		select {
		case <-changed:
		case <-m.node.Done():
		case <-patience.C:
			isLate = true
		case <-ctx.Done():
			return netip.AddrPort{}, fmt.Errorf("waiting to hear of %s: %w", host, context.Cause(ctx))
		}
	}
}

func splitAddress(address string) (host string, port uint16, err error) {
	host, digits, err := net.SplitHostPort(address)
	if err != nil {
		return "", 0, err
	}
	number, err := strconv.ParseUint(digits, 10, 16)
	if err != nil || number == 0 || host == "" {
		return "", 0, &net.AddrError{Addr: address, Err: "it must be a member's name and a port from 1 to 65535, such as bob:80"}
	}
	return strings.ToLower(strings.TrimSuffix(host, ".")), uint16(number), nil
}

// find returns nil if no member has that name or address yet.
func (m *Member) find(host string) (*roster.Entry, error) {
	if err := m.checkRunning(); err != nil {
		return nil, err
	}
	if err := m.roster.Standing(); err != nil {
		return nil, err
	}
	addr, _ := netip.ParseAddr(host) // nobody has the zero address
	if strings.ContainsAny(host, ".:") && !identity.Subnet().Contains(addr) {
		return nil, &net.DNSError{Name: host, Err: "it is neither the name nor the address of a member", IsNotFound: true}
	}
	switch found := m.roster.Find(host, addr); len(found) {
	case 0:
		return nil, nil
	case 1:
		return &found[0], nil
	default:
		return nil, fmt.Errorf("%d keys have the name %s, such as %v and %v: the founder must revoke all but one",
			len(found), host, found[0].Pass.Member(), found[1].Pass.Member())
	}
}

func (m *Member) checkRunning() error {
	select {
	case <-m.node.Done():
		return net.ErrClosed
	default:
		return nil
	}
}
