package dtn

import (
	"net/netip"
	"slices"
	"time"

	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/table"
)

// A receipt goes to the source by the unicast layer, and the source thanks for it. If no thanks come, or carriers have
// copies of the packet, it is published: it spreads to every node, in a table apart from the store.

// receiptTries is how often a receipt is routed before it is published.
const receiptTries = 4

type receiptBook struct {
	delivered table.Map[key, struct{}]           // at this node
	awaited   table.Map[uint64, routing.Receipt] // by this node
	onReceipt []func(routing.Receipt)

	published   table.Map[key, publication]
	lastReceipt uint64      // the serial of the latest publication
	bySerial    []serialKey // in order, with some that have ended
	digest      uint32
	fresh       []key // not yet broadcast
	freshTimer  *routing.Timer

	unthanked   []routedReceipt // the next one due first
	resendTimer *routing.Timer
	thanks      []thanks
	thanksTimer *routing.Timer
}

type publication struct {
	serial uint64
	until  time.Duration
	// confirmed says that [router.confirm] has acted on the receipt, and that no copy of its packet has come since.
	confirmed bool
}

type serialKey struct {
	serial uint64
	key
}

type routedReceipt struct {
	key
	due, until time.Duration
	tries      int
}

type thanks struct {
	to   netip.Addr
	keys []key
}

func (r *router) startReceipts() {
	r.delivered.Limit = historyLimit
	r.delivered.OnExpire = func(k key, _ *struct{}) { r.journal.erase(recordDelivered, k) }
	r.awaited.Limit = historyLimit
	r.awaited.OnExpire = func(id uint64, _ *routing.Receipt) { r.journal.erase(recordAwaited, key{r.self, id}) }
	r.published.Limit = receiptLimit
	r.published.OnExpire = func(k key, _ *publication) {
		r.digest ^= uint32(k.hash())
		r.journal.erase(recordReceipt, k)
	}
	r.freshTimer = r.node.NewTimer(r.broadcastFresh)
	r.resendTimer = r.node.NewTimer(r.resendReceipts)
	r.thanksTimer = r.node.NewTimer(r.sendThanks)
}

// forgetHistory frees the room that records take in a [Store] once their time is over.
func (r *router) forgetHistory() {
	if r.cfg.Store != nil {
		r.delivered.Expire(r.node.Now())
		r.awaited.Expire(r.node.Now())
	}
}

// OnReceipt implements [routing.Carrier].
func (r *router) OnReceipt(f func(routing.Receipt)) { r.onReceipt = append(r.onReceipt, f) }

func (r *router) await(promise routing.Receipt, patience time.Duration) {
	now := r.node.Now()
	*r.awaited.Put(now, promise.ID, now+patience) = promise
}

// receiptLife is long enough to clear away a packet's copies, and to make a journey of its own.
func (r *router) receiptLife(l label) time.Duration { return max(l.life, r.cfg.Life) }

func (r *router) hasArrived(k key) bool { return r.published.Get(r.node.Now(), k) != nil }

// confirm acts on the news that a packet has arrived.
func (r *router) confirm(k key) {
	if p := r.byKey[k]; p != nil && p.Dst != r.self && !p.arrived {
		p.arrived = true
		if !r.classic || !p.spreading {
			r.node.Forget(r.remove(p))
		}
		r.followUp(p)
	}
	if k.src != r.self {
		return
	}
	awaited := r.awaited.Get(r.node.Now(), k.id)
	if awaited == nil {
		return
	}
	promise := *awaited
	r.awaited.Delete(k.id)
	r.journal.erase(recordAwaited, k)
	r.journal.flush() // or a restart could report it again
	r.count.receipts.Add(1)
	for _, notify := range r.onReceipt {
		notify(promise)
	}
}

// sendReceipts tells those who have a packet that it has been delivered here.
func (r *router) sendReceipts(h header) {
	if h.holder.IsValid() {
		r.route(kindReceipt, h.holder, h.key)
	}
	if h.spread {
		if h.tunnelled && !h.holder.IsValid() {
			r.route(kindReceipt, h.src, h.key)
		}
		r.publish(h.key, r.receiptLife(h.label))
		return
	}
	r.route(kindReceipt, h.src, h.key)
	if slices.ContainsFunc(r.unthanked, func(other routedReceipt) bool { return other.key == h.key }) {
		return
	}
	if len(r.unthanked) == receiptLimit {
		r.publish(h.key, r.receiptLife(h.label))
		return
	}
	now := r.node.Now()
	r.unthanked = append(r.unthanked, routedReceipt{key: h.key, due: now + r.resendGap(), until: now + r.receiptLife(h.label), tries: 1})
	r.resendTimer.FireBy(r.unthanked[0].due)
}

func (r *router) resendGap() time.Duration { return r.cfg.Grace / receiptTries }

func (r *router) route(k kind, to netip.Addr, keys ...key) {
	m := r.compose(k)
	m.keys = append(m.keys, keys...)
	r.buf = m.append(r.buf[:0])
	r.socket.SendRouted(to, r.buf)
}

func (r *router) resendReceipts() {
	now := r.node.Now()
	for len(r.unthanked) > 0 && r.unthanked[0].due <= now {
		next := r.unthanked[0]
		r.unthanked = r.unthanked[1:]
		if next.tries == receiptTries {
			r.publish(next.key, next.until-now)
			continue
		}
		if !r.isBackedUp() {
			r.route(kindReceipt, next.src, next.key)
		}
		next.tries++
		next.due = now + r.resendGap()
		r.unthanked = append(r.unthanked, next)
	}
	if len(r.unthanked) > 0 {
		r.resendTimer.ResetAt(r.unthanked[0].due)
	}
}

func (r *router) receiveReceipt(from netip.Addr, keys []key) {
	r.noteReached(from)
	for _, k := range keys {
		r.confirm(k)
		if k.src == r.self {
			r.thank(from, k)
		}
	}
}

// thank gathers thanks for a moment, so that one message covers many packets.
func (r *router) thank(to netip.Addr, k key) {
	i := slices.IndexFunc(r.thanks, func(t thanks) bool { return t.to == to })
	if i < 0 {
		i = len(r.thanks)
		r.thanks = append(r.thanks, thanks{to: to})
	}
	r.thanks[i].keys = append(r.thanks[i].keys, k)
	fillsHalfAMessage := 2*len(r.thanks[i].keys)*(keyLen+r.addrSize) >= r.messageRoom()
	if fillsHalfAMessage || len(r.thanks) == contactLimit {
		r.sendThanks()
	} else {
		r.thanksTimer.FireBy(r.node.Now() + r.resendGap()/2)
	}
}

func (r *router) sendThanks() {
	for _, t := range r.thanks {
		r.route(kindThanks, t.to, t.keys...)
	}
	r.thanks = r.thanks[:0]
}

func (r *router) receiveThanks(keys []key) {
	for _, k := range keys {
		i := slices.IndexFunc(r.unthanked, func(other routedReceipt) bool { return other.key == k })
		if i < 0 {
			continue
		}
		r.unthanked = slices.Delete(r.unthanked, i, i+1)
		if !r.hasArrived(k) {
			r.journal.erase(recordReceipt, k)
		}
	}
}
