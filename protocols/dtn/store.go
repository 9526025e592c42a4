package dtn

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/routing/wire"
)

// A Store keeps records across the restarts of one node. The package disk has one in a file.
// Its methods are called from the protocol's callbacks, one at a time.
type Store interface {
	// Load returns all records as the node starts, each with the life that it has left, which may be zero or less.
	Load() ([]Record, error)
	// Write removes the records with some keys, and then adds or replaces others. It does all of that or nothing,
	// and returns nil only when the change would survive a loss of power. It must not keep the slices.
	Write(remove [][]byte, put []Record) error
}

// Record is an entry of a [Store], which need not understand its key or its value.
type Record struct {
	Key, Value []byte
	// Life is how much longer the record is of use. It runs down while the node is switched off, too.
	Life time.Duration
}

// A record's key is one of these bytes, the packet's source address and its number. They are a stored format.
const (
	recordParcel    = 'p' // the policy's note in 8 bytes, and the IP packet
	recordAwaited   = 'a' // the source port, the destination port and the destination's address
	recordDelivered = 'd' // no value
	recordReceipt   = 'r' // no value
)

// erasureDelay lets erasures share a write. One that a crash undoes is only done again.
const erasureDelay = 5 * time.Second

// journal writes to a node's [Store]. Without one it does nothing.
type journal struct {
	node    *routing.Node
	store   Store
	stale   [][]byte // keys that go with the next write; no more than the store has records
	timer   *routing.Timer
	failing bool
}

func (j *journal) start(node *routing.Node, store Store) {
	j.node = node
	j.store = store
	j.timer = node.NewTimer(j.flush)
}

func recordKey(kind byte, k key) []byte { return appendKey([]byte{kind}, k) }

func (j *journal) mark(kind byte, k key, life time.Duration) []Record {
	if j.store == nil {
		return nil
	}
	return []Record{{Key: recordKey(kind, k), Life: life}}
}

func (j *journal) parcel(p *Parcel, packet *routing.Packet) []Record {
	records := j.mark(recordParcel, p.key(), p.Expires-j.node.Now())
	for i := range records {
		records[i].Value = append(binary.BigEndian.AppendUint64(nil, p.Note), packet.Bytes()...)
	}
	return records
}

func (j *journal) awaited(k key, promise routing.Receipt, life time.Duration) []Record {
	records := j.mark(recordAwaited, k, life)
	for i := range records {
		ports := binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(nil, promise.Port), promise.To.Port())
		records[i].Value = wire.AppendAddr(ports, promise.To.Addr())
	}
	return records
}

// commit writes records, and removes a packet with them unless it is nil.
func (j *journal) commit(put []Record, replaced *Parcel) error {
	if j.store == nil {
		return nil
	}
	remove := j.stale
	if replaced != nil {
		remove = append(remove, recordKey(recordParcel, replaced.key()))
	}
	err := j.store.Write(remove, put)
	if err != nil && !j.failing {
		j.node.Log().Warn("the store cannot be written, and packets are refused until it can", zap.Error(err))
	}
	j.failing = err != nil
	if err == nil {
		j.stale = nil
	}
	return err
}

// note writes records on which no promise rests. A failure is only logged.
func (j *journal) note(put []Record) {
	if len(put) > 0 {
		_ = j.commit(put, nil)
	}
}

func (j *journal) erase(kind byte, k key) {
	if j.store != nil && len(j.stale) < staleLimit {
		j.stale = append(j.stale, recordKey(kind, k))
		j.timer.FireBy(j.node.Now() + erasureDelay)
	}
}

// staleLimit bounds the erasures that wait for a store that fails. What is left over goes at the next start.
const staleLimit = maxStoreLimit + 2*historyLimit + receiptLimit

// flush carries out the erasures. A full disk may have room for only a few at a time, which then make room for more.
func (j *journal) flush() {
	batch := len(j.stale)
	for batch > 0 && len(j.stale) > 0 {
		batch = min(batch, len(j.stale))
		if j.store.Write(j.stale[:batch], nil) == nil {
			j.stale = j.stale[batch:]
		} else {
			batch /= 2
		}
	}
	if len(j.stale) > 0 {
		j.timer.FireBy(j.node.Now() + erasureDelay)
	}
}

// Leave implements [routing.Leaver].
func (r *router) Leave() { r.journal.flush() }

// restore takes up what the node had in its last life. A store with more packets than the limit loses none.
func (r *router) restore() error {
	if r.cfg.Store == nil {
		return nil
	}
	records, err := r.cfg.Store.Load()
	if err != nil {
		return fmt.Errorf("cannot load the store: %w", err)
	}
	for _, record := range records {
		if err := r.restoreRecord(record); err != nil {
			return fmt.Errorf("the store's record %x: %w", record.Key, err)
		}
	}
	return nil
}

var errRecord = errors.New("it is malformed, or from a node of the other IP version")

func (r *router) restoreRecord(record Record) error {
	name := reader{Reader: wire.Reader{Rest: record.Key}, addrSize: r.addrSize}
	kind := name.Uint8()
	k := name.key()
	if name.Short || len(name.Rest) > 0 {
		return errRecord
	}
	if record.Life <= 0 {
		r.journal.erase(kind, k)
		return nil
	}
	now := r.node.Now()
	life := min(record.Life, 3*longestLife)
	value := reader{Reader: wire.Reader{Rest: record.Value}, addrSize: r.addrSize}
	switch kind {
	case recordParcel:
		note := value.uint64()
		return r.restoreParcel(label{key: k, life: life, note: note}, value.Rest)
	case recordAwaited:
		srcPort, dstPort := value.Uint16(), value.Uint16()
		r.await(routing.Receipt{ID: k.id, Port: srcPort, To: netip.AddrPortFrom(value.node(), dstPort)}, life)
	case recordDelivered:
		r.delivered.Put(now, k, now+life)
	case recordReceipt:
		r.publish(k, life)
	default:
		return errRecord
	}
	if value.Short {
		return errRecord
	}
	return nil
}

func (r *router) restoreParcel(l label, data []byte) error {
	packet, err := r.node.Restore(data)
	if err != nil {
		return err
	}
	if packet.Src() != l.src || r.byKey[l.key] != nil {
		r.node.Forget(packet)
		return errRecord
	}
	l.dst = packet.Dst()
	p := r.parcelFor(l)
	r.shelve(p, packet)
	switch r.self {
	case p.Dst:
		p.wasSpread = true
		r.wakeIn(p, 0)
	case p.Src:
		r.beginAttempt(p)
	default:
		r.spread(p)
	}
	return nil
}
