package meshtest_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/meshtest"
	"github.com/hopkit/hopkit/routing"
)

func TestAnObserverSeesOneLifeOfOneNode(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		mesh := meshtest.Start(t, memnet.Line(3), memnet.Oracle())
		first, last := mesh.Node(0), mesh.Node(2)
		var got []string
		for life := range 2 {
			last.Observe(routing.Received|routing.Dropped, func(e *routing.Event) {
				got = append(got, fmt.Sprint(life, " ", e.Time.Truncate(time.Second), " ", e.Kind, " ", e.Reason))
			})
			time.Sleep(3 * time.Second)
			if err := sendTo(t, first, last, 1); err != nil {
				t.Fatal(err)
			}
			mesh.Restart(2)
		}
		want := []string{"0 3s received ", "0 3s dropped no-listener", "1 3s received ", "1 3s dropped no-listener"}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}
	})
}
