package cli

import (
	"io"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/adapters/pcap"
	"github.com/hopkit/hopkit/adapters/replay"
	"github.com/hopkit/hopkit/internal/watchdog"
	"github.com/hopkit/hopkit/lab"
	"github.com/hopkit/hopkit/lab/internal/sweep"
	"github.com/hopkit/hopkit/routing"
)

func (o *runOptions) outputs() *drafts {
	return &drafts{inputs: []string{o.movement, o.topology, o.traffic}}
}

// run runs the experiment, with the recordings that the flags ask for.
func (o *runOptions) run(x lab.Experiment, timeout time.Duration) (lab.Result, error) {
	out := o.outputs()
	defer out.discard()
	var finish []func() error
	var result lab.Result
	if o.why.packets != "" {
		file, err := out.create(o.why.packets)
		if err != nil {
			return lab.Result{}, err
		}
		table := newPacketTable(file, x.Nodes)
		watchPackets(&x, table.add)
		finish = append(finish, table.flush)
	}
	record := func(net *memnet.Network) error {
		if o.pcap != "" {
			file, err := out.create(o.pcap)
			if err != nil {
				return err
			}
			capture := pcap.NewWriter(file)
			net.Observe(routing.Transmitted, capture.Record)
			finish = append(finish, capture.Flush)
		}
		if o.html != "" {
			file, err := out.create(o.html)
			if err != nil {
				return err
			}
			recorder, err := replay.Record(net, replay.Config{Title: x.Name, Caption: o.describe(x), Names: x.Nodes, Since: x.WarmUp})
			if err != nil {
				return err
			}
			finish = append(finish, func() error { return writePage(file, recorder, result.Roles[:len(x.Roles)]) })
		}
		return nil
	}
	result, _, err := sweep.Limit(timeout, func(dog *watchdog.Dog) (lab.Result, error) {
		x.Prepare = watched(dog, inTurn(record, x.Prepare))
		return x.Run()
	})
	if err != nil {
		return result, err
	}
	for _, f := range finish {
		if err := f(); err != nil {
			return result, err
		}
	}
	return result, out.publish()
}

// writePage writes the replay, with the nodes that the run has drawn for each role.
func writePage(w io.Writer, recorder *replay.Recorder, roles []lab.RoleResult) error {
	for _, role := range roles {
		if err := recorder.AddRole(role.Name, role.Nodes); err != nil {
			return err
		}
	}
	return recorder.WriteHTML(w)
}

// watched adds to a run's preparation, which may be nil, that the run ends once its dog has given up.
func watched(dog *watchdog.Dog, prepare func(*memnet.Network) error) func(*memnet.Network) error {
	if dog == nil {
		return prepare
	}
	return func(net *memnet.Network) error {
		dog.Beat()
		defer dog.Beat() // after which the caller may discard the files that prepare has opened
		net.AfterEvent(func(int) { dog.Beat() })
		if prepare == nil {
			return nil
		}
		return prepare(net)
	}
}
