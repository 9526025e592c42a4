package dtn

import (
	"slices"
	"sort"
	"time"

	"github.com/hopkit/hopkit/routing"
)

// A node broadcasts a published receipt once. A neighbour whose digest shows that it has other receipts gets the rest
// in offers, which it answers.

// publish adds a receipt to those that this node spreads. It reports false if there is nothing new in that.
func (r *router) publish(k key, life time.Duration) bool {
	const shortest = time.Second // or nodes would pass a dying receipt to and fro
	if life < shortest || r.hasArrived(k) {
		return false
	}
	now := r.node.Now()
	r.lastReceipt++
	*r.published.Put(now, k, now+life) = publication{serial: r.lastReceipt, until: now + life}
	r.listPublication(k)
	r.digest ^= uint32(k.hash())
	if len(r.contacts) > 0 && (len(r.fresh)+1)*(receiptLen+r.addrSize) <= r.messageRoom() {
		r.fresh = append(r.fresh, k)
		r.freshTimer.FireBy(now + r.gatheringTime())
	}
	return true
}

// listPublication adds the latest publication to those in order. A list that has grown long first loses those that have ended.
func (r *router) listPublication(k key) {
	if len(r.bySerial) >= 2*r.published.Len(r.node.Now()) {
		r.bySerial = slices.DeleteFunc(r.bySerial, func(old serialKey) bool { return r.publicationOf(old) == nil })
	}
	r.bySerial = append(r.bySerial, serialKey{r.lastReceipt, k})
}

// publicationOf returns nil for a publication that has ended.
func (r *router) publicationOf(listed serialKey) *publication {
	p := r.published.Get(r.node.Now(), listed.key)
	if p == nil || p.serial != listed.serial {
		return nil
	}
	return p
}

// gatheringTime returns how long a receipt waits for others to share its broadcast.
func (r *router) gatheringTime() time.Duration {
	if r.node.Link().Slow() {
		return r.cfg.BeaconInterval/2 + r.node.Jitter(r.cfg.BeaconInterval/2)
	}
	return replyJitter + r.jitter()
}

// learnReceipts publishes the receipts that are new, and acts on them. Most are repeats, since every neighbour
// broadcasts each. It overwrites the list.
func (r *router) learnReceipts(receipts []receipt) {
	now := r.node.Now()
	var records []Record
	unconfirmed := receipts[:0]
	for _, news := range receipts {
		if known := r.published.Get(now, news.key); known != nil && known.confirmed {
			continue
		}
		unconfirmed = append(unconfirmed, news)
		if r.publish(news.key, news.life) {
			records = append(records, r.journal.mark(recordReceipt, news.key, news.life)...)
		}
	}
	r.journal.note(records)
	for _, news := range unconfirmed {
		r.setConfirmed(news.key, true)
		r.confirm(news.key)
	}
}

func (r *router) setConfirmed(k key, confirmed bool) {
	if known := r.published.Get(r.node.Now(), k); known != nil {
		known.confirmed = confirmed
	}
}

func (r *router) broadcastFresh() {
	now := r.node.Now()
	m := r.compose(kindBeacon)
	for _, k := range r.fresh {
		if p := r.published.Get(now, k); p != nil {
			m.receipts = append(m.receipts, receipt{k, p.until - now})
		}
	}
	r.fresh = r.fresh[:0]
	r.post(routing.Envelope{}, m)
}

func (r *router) receiptDigest() uint32 {
	if r.digest != 0 {
		r.published.Expire(r.node.Now())
	}
	return r.digest
}

// compareReceipts notes whether a neighbour may lack some of this node's receipts.
func (r *router) compareReceipts(c *contact, digest uint32) {
	if c.known.told == r.lastReceipt {
		return
	}
	if digest == r.receiptDigest() {
		c.known.told = r.lastReceipt
	}
	awaitsBroadcast := r.lastReceipt-c.known.told <= uint64(len(r.fresh))
	c.owedReceipts = !awaitsBroadcast
}

// addReceipts puts in an offer the receipts that a neighbour is owed, the oldest first, and returns their bytes.
func (r *router) addReceipts(c *contact, m *message, room int) int {
	c.telling = 0
	if !c.owedReceipts {
		return 0
	}
	now := r.node.Now()
	each := receiptLen + r.addrSize
	m.receipts = slices.Grow(m.receipts, room/each)
	untold := sort.Search(len(r.bySerial), func(i int) bool { return r.bySerial[i].serial > c.known.told })
	for _, listed := range r.bySerial[untold:] {
		if len(m.receipts) >= max(room/each, 1) {
			break
		}
		if p := r.publicationOf(listed); p != nil {
			m.receipts = append(m.receipts, receipt{listed.key, p.until - now})
			c.telling = p.serial
		}
	}
	if len(m.receipts) == 0 {
		c.known.told = r.lastReceipt
		c.owedReceipts = false
	}
	return min(len(m.receipts)*each, room)
}
