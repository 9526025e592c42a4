package replay

import (
	"encoding/json"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/protocols/dtn"
	"github.com/hopkit/hopkit/protocols/smf"
)

// spreading floods packets over a grid to three members, of which 11 is cut off.
func spreading(t *testing.T, cfg Config, packets int) *Recorder {
	group := netip.MustParseAddr("239.192.0.1")
	n, r := record(t, memnet.Grid(4, 3), smf.New(smf.Config{Classic: true}), cfg)
	for _, member := range []int{3, 8, 11} {
		n.Must(n.SetGroups(member, group))
	}
	n.Must(n.Cut(11, 7))
	n.Must(n.Cut(11, 10))
	for range packets {
		n.RunFor(time.Second)
		_, err := n.SendTo(0, group, []byte("hello"))
		n.Must(err)
	}
	n.RunFor(time.Second)
	return r
}

// carried has packet 1 go from 0 to 3 by three meetings, and packet 2 expire for 4, which meets nobody.
func carried(t *testing.T) *Recorder {
	g := memnet.Graph{Nodes: 5}
	for node := range 3 {
		start := time.Duration(node+1) * time.Minute
		g.Contacts = append(g.Contacts, memnet.Contact{Edge: memnet.Edge{From: node, To: node + 1}, Start: start, End: start + 30*time.Second})
	}
	n, r := record(t, g, dtn.Epidemic(dtn.Config{Life: 5 * time.Minute}), Config{})
	n.Post(0, 3)
	n.Post(0, 4)
	n.RunFor(6 * time.Minute)
	return r
}

func TestAGroupsPacketCountsForEachMemberAndTrailsKeepToTheirBudget(t *testing.T) {
	r := spreading(t, Config{MaxBytes: 64 << 10}, 200)
	rec := r.export()
	if got := rec.Totals; got.Sent != 600 || got.Delivered != 400 || got.Lost != 200 {
		t.Errorf("%+v", got)
	}
	data, err := json.Marshal(rec.Trails)
	if err != nil || len(data) > r.trails.budget || len(rec.Trails.Listed) == 0 {
		t.Fatalf("%v: the trails take %d bytes of %d", err, len(data), r.trails.budget)
	}
	for _, trail := range rec.Trails.Listed {
		if len(trail.Hops) != 10 || len(trail.Arrivals) != 2 || len(trail.Misses) != 1 {
			t.Errorf("%+v", trail)
		}
	}
}

func TestThePageShowsAGroupsPacketSpread(t *testing.T) {
	v := view(t, spreading(t, Config{}, 1))
	v.want("#totals", "3 sent · 2 delivered · 1 lost · 0 in flight")
	v.click(`#packets tr[data-key="1 11"]`)
	v.want("#story-text", "Packet 1 from 0 to the member 11 came no nearer than its source.")
	v.click("#open-trails")
	v.click(`#trails tr[data-key="1"]`)
	v.want("#story p", "Packet 1 from 0 to the group 239.192.0.1. It has reached 2 of 3 members, and missed 11.")
	v.Screenshot("replay-group")
	whole := v.pixels("label.arrivals")
	if v.pixels("label.members") < 50 || whole < 50 {
		t.Error("the members, or those that it has reached, are not marked")
	}
	v.seek(1)
	v.want("#story-text", "It has reached 0 of 3 members.")
}

func TestThePageFollowsACarriedPacket(t *testing.T) {
	v := view(t, carried(t))
	v.want("#causes tbody td:first-child", "no-path")
	v.seek(100)
	v.click(nodeButton(1))
	if status := v.words("#status"); !strings.Contains(status, "stores 2 packets") || v.pixels("label.stored") < 50 {
		t.Errorf("the store is not shown: %s", status)
	}
	v.click(`#stored tr[data-key="1"]`)
	v.want("#story-text", "It is stored at 0, 1.")
	v.seek(200)
	if story := v.words("#story-text"); !strings.HasPrefix(story, "It went 0 → 1 → 2 → 3, and arrived after 18") {
		t.Error(story)
	}
	v.Screenshot("replay-carried")
	v.seek(350)
	if v.inSight("#stored tr") != 0 {
		t.Error("a packet is listed after its life")
	}
}
