package dtn_test

import (
	"bytes"
	"errors"
	"maps"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/protocols/dtn"
	"github.com/hopkit/hopkit/routing"
)

var errDiskFull = errors.New("disk full")

// memoryStore is a [dtn.Store] on a simulation's clock.
type memoryStore struct {
	now             func() time.Duration
	records         map[string]dtn.Record // each Life is the time at which it ends
	full            bool
	refusedErasures int
}

func (s *memoryStore) Load() (records []dtn.Record, _ error) {
	for _, key := range slices.Sorted(maps.Keys(s.records)) {
		record := s.records[key]
		record.Life -= s.now()
		records = append(records, record)
	}
	return records, nil
}

func (s *memoryStore) Write(remove [][]byte, put []dtn.Record) error {
	if s.full {
		s.refusedErasures += len(remove)
		return errDiskFull
	}
	for _, key := range remove {
		delete(s.records, string(key))
	}
	for _, r := range put {
		s.records[string(r.Key)] = dtn.Record{Key: bytes.Clone(r.Key), Value: bytes.Clone(r.Value), Life: s.now() + r.Life}
	}
	return nil
}

// withStores gives each node a store that outlasts its restarts.
func withStores(stores map[netip.Addr]*memoryStore, build func(dtn.Config) routing.Protocol, cfg dtn.Config) routing.Protocol {
	return func(node *routing.Node) (routing.Router, error) {
		if stores[node.Addr()] == nil {
			stores[node.Addr()] = &memoryStore{records: map[string]dtn.Record{}}
		}
		stores[node.Addr()].now = node.Now
		cfg.Store = stores[node.Addr()]
		return build(cfg)(node)
	}
}

func TestAPacketAndItsReceiptOutliveEveryRestart(t *testing.T) {
	for _, s := range schemes[:3] { // PRoPHET forgets whom it has met
		stores := map[netip.Addr]*memoryStore{}
		m := newMesh(t, memnet.Config{}, memnet.Graph{Nodes: 3}, withStores(stores, s.new, dtn.Config{}))
		arrivals := noteArrivals(m)
		m.Must(m.carry(0, 2))
		for _, end := range []int{0, 2, 0, 2, 0} {
			for node := range 3 {
				m.Must(m.Restart(node))
			}
			m.meet(1, end)
		}
		m.meet(0, 2)
		if arrivals["hello"] != 1 || len(m.receipts) != 1 || m.receipts[0].To != netip.AddrPortFrom(m.Addr(2), appPort) {
			t.Errorf("%s: arrivals %v, receipts %v", s.name, arrivals, m.receipts)
		}
		m.RunFor(3 * time.Hour)
		for addr, store := range stores {
			if len(store.records) > 0 {
				t.Errorf("%s: %v keeps the records %q", s.name, addr, slices.Collect(maps.Keys(store.records)))
			}
		}
	}
}

func TestAFailedWriteRefusesAndLosesNothing(t *testing.T) {
	stores := map[netip.Addr]*memoryStore{}
	m := newMesh(t, memnet.Config{}, memnet.Graph{Nodes: 3}, withStores(stores, dtn.Spray, dtn.Config{StoreLimit: 1}))
	m.Must(m.carry(0, 2))
	for _, store := range stores {
		store.full = true
	}
	if err := m.carry(0, 2); !errors.Is(err, errDiskFull) {
		t.Fatalf("Carry returned %v", err)
	}
	m.meet(0, 1)
	m.meet(0, 2)
	m.wantArrived(0, 0)
	if holders := m.holders(); !slices.Equal(holders, []int{0}) {
		t.Fatalf("the holders are %v", holders)
	}
	stores[m.Addr(2)].full = false
	m.meet(0, 2)
	m.wantArrived(1, 1)
}

func TestARestartedSourceWithoutAStoreUsesNoNumberAgain(t *testing.T) {
	m := newMesh(t, memnet.Config{}, memnet.Line(2), dtn.New(dtn.Config{}))
	for range 5 {
		m.Must(m.Restart(0))
		m.Must(m.carry(0, 1))
		m.RunFor(10 * time.Second)
	}
	m.wantArrived(5, 5)
}
