package cli

import (
	"reflect"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/agent"
	"github.com/hopkit/hopkit/linkstate"
	"github.com/hopkit/hopkit/protocols/alma"
	"github.com/hopkit/hopkit/protocols/aodv"
	"github.com/hopkit/hopkit/protocols/babel"
	"github.com/hopkit/hopkit/protocols/braid"
	"github.com/hopkit/hopkit/protocols/dsr"
	"github.com/hopkit/hopkit/protocols/dtn"
	"github.com/hopkit/hopkit/protocols/dtn/disk"
	"github.com/hopkit/hopkit/protocols/gateway"
	"github.com/hopkit/hopkit/protocols/gpsr"
	"github.com/hopkit/hopkit/protocols/guard"
	"github.com/hopkit/hopkit/protocols/marp"
	"github.com/hopkit/hopkit/protocols/molsr"
	"github.com/hopkit/hopkit/protocols/odmarp"
	"github.com/hopkit/hopkit/protocols/olsr"
	"github.com/hopkit/hopkit/protocols/smf"
	"github.com/hopkit/hopkit/routing"
)

// guardName is the flag that wraps protocols in a watchdog, and the name before its keys of --set.
const guardName = "guard"

// freshGuard returns a configuration that may be changed, and a function that wraps a protocol by it.
func freshGuard() (config reflect.Value, wrap func(routing.Protocol) routing.Protocol) {
	var cfg guard.Config
	return reflect.ValueOf(&cfg).Elem(), func(inner routing.Protocol) routing.Protocol { return guard.New(cfg, inner) }
}

// attachStore gives a configuration the store in a file, and returns the function that closes that.
// It returns nil if the configuration has no place for a store.
func attachStore(config reflect.Value, path string) (closeStore func() error, err error) {
	carrier, ok := reflect.TypeAssert[*dtn.Config](config.Addr())
	if !ok {
		return nil, nil
	}
	store, err := disk.Open(path)
	if err != nil {
		return nil, err
	}
	carrier.Store = store
	return store.Close, nil
}

func builtIn() []Entry {
	return []Entry{
		Tunable("aodv", aodv.Config{}, aodv.New).Describe("on-demand distance vector, RFC 3561"),
		Tunable("aodv-lr", aodv.Config{LocalRepair: true}, aodv.New).Describe("AODV with local repair"),
		Tunable("aodv-ap", aodv.Config{Flooding: linkstate.Adjusted{}}, aodv.New).Describe("AODV with adjusted probabilistic flooding"),
		Tunable("aodv-aplr", aodv.Config{LocalRepair: true, Flooding: linkstate.Adjusted{}}, aodv.New).Describe("AODV with both, after Hosseini Nazhad"),
		Tunable("olsr", olsr.Config{}, olsr.New).Describe("optimized link state routing, RFC 3626"),
		Tunable("olsr-etx", olsr.Config{}, olsr.NewETX).Describe("OLSR by link quality, with the messages of olsrd"),
		Tunable("babel", babel.Config{}, babel.New).Describe("loop-free distance vector by link quality, RFC 8966"),
		Tunable("dsr", dsr.Config{}, dsr.New).Describe("dynamic source routing, RFC 4728"),
		Tunable("dsr-plain", dsr.Config{NoCache: true}, dsr.New).Describe("DSR with one shortest route and no cache"),
		Tunable("gpsr", gpsr.Config{}, gpsr.New).Describe("greedy and perimeter routing by position, after Karp and Kung"),
		Tunable("braid", braid.Config{Agents: agent.Config{Attempts: 2, BroadcastJitter: time.Millisecond}}, braid.New).Describe("on demand, with local repair and link prediction; hopkit's own protocol"),
		Tunable("odmarp", odmarp.Config{}, odmarp.New).Describe("on-demand multipath routing by mobile agents, after Liang"),
		Tunable("odmarp-i", odmarp.Config{Variant: odmarp.ImprovementI}, odmarp.New).Describe("odmarp with the probe from the destination"),
		Tunable("odmarp-ii", odmarp.Config{Variant: odmarp.ImprovementII}, odmarp.New).Describe("odmarp with deployment during the search"),
		Tunable("molsr", molsr.Config{}, molsr.New).Describe("OLSR with touring agents in place of TC floods, after El-Hajj and others"),
		Tunable("marp", marp.Config{}, marp.New).Describe("topology awareness from wandering agents, after Choudhury and others"),
		Tunable("alma", alma.Config{Agents: agent.Config{Attempts: 3}}, alma.New).Describe("AODV within the network and ants to its gateways, after Velmurugan and Rajaram"),
		Tunable("aodv-gw", gateway.AODVConfig{}, gateway.AODV).Describe("AODV with gateway solicitation, after Wakikawa"),
		Tunable("olsr-gw", gateway.OLSRConfig{}, gateway.OLSR).Describe("OLSR with gateway information and prefix continuity, after Jelger"),
		Tunable("flood", smf.Config{Classic: true}, smf.New).Describe("classic flooding to a group or to all, and no unicasts"),
		Tunable("smf", smf.Config{}, smf.New).Describe("groups through a connected relay set, after RFC 6621; a layer, as in braid+smf"),
		Tunable("courier", dtn.Config{}, dtn.New).Describe("carries packets to nodes that are out of reach; a layer, as in braid+courier"),
		Tunable("epidemic", dtn.Config{}, dtn.Epidemic).Describe("carries a copy of every packet at every node, after Vahdat and Becker"),
		Tunable("spray", dtn.Config{}, dtn.Spray).Describe("carries six copies of a packet: Spray-and-Wait, after Spyropoulos and others"),
		Tunable("prophet", dtn.Config{}, dtn.Prophet).Describe("carries packets by the history of meetings: PRoPHET, after Lindgren and others"),
		Protocol("oracle", memnet.Oracle()).Describe("shortest paths from global knowledge: the yardstick"),
	}
}

// attackers are protocols that only a role can name. They are in no list of protocols, and no real node runs them.
func attackers() []Entry {
	return []Entry{Protocol("aodv-blackhole", aodv.BlackHole())}
}
