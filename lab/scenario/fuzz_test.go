package scenario_test

import (
	"strings"
	"testing"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/lab/scenario"
)

// fuzzReader requires an error that names the file, or else something that the simulator takes.
func fuzzReader(f *testing.F, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		file, err := scenario.Read("f", strings.NewReader(text))
		if err != nil {
			if !strings.HasPrefix(err.Error(), "f:") {
				t.Fatalf("the error does not name the file: %v", err)
			}
			return
		}
		if len(file.Movement)+file.Graph.Nodes != len(file.Nodes) {
			t.Fatalf("the names do not match the nodes: %+v", file)
		}
		switch file.Kind {
		case scenario.Movement:
			if file.Movement.LinkChanges(250, time.Minute) < 0 || file.Movement.Links(250, time.Second) < 0 {
				t.Fatal("a negative count")
			}
			_, _, err = scenario.Export{Movement: file.Movement, Nodes: file.Nodes, Duration: time.Minute}.Files()
		case scenario.Topology:
			_, err = memnet.New(file.Graph, memnet.Oracle())
		}
		if err != nil {
			t.Fatal(err)
		}
		for _, flow := range append(file.Flows, file.TCPFlows...) {
			if err := flow.Validate(); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func FuzzMovement(f *testing.F)   { fuzzReader(f, movement, sumo, tallNS2) }
func FuzzBonnMotion(f *testing.F) { fuzzReader(f, bonnMotion, "#3D\n0 1 2 3 4 5 6 7\n") }
func FuzzCbrgen(f *testing.F)     { fuzzReader(f, cbrgen, cbrgenTCP) }
func FuzzFlowTable(f *testing.F)  { fuzzReader(f, flows, flowsWithUnits, flowsWithTransport) }
func FuzzJSON(f *testing.F) {
	fuzzReader(f, netJSON, meshnetLab, collection, adjacency, d3, infiniteCost)
}
func FuzzDaemons(f *testing.F) { fuzzReader(f, batadvVis, batadvVisLines, jsonInfo) }
func FuzzGraphML(f *testing.F) { fuzzReader(f, graphML) }
func FuzzEdgeList(f *testing.F) {
	fuzzReader(f, edgeList, "Source,Target,loss\na,b,0.5\n", "3 2\n1 2 1\n2 3 1\n", grid, joinedLinks, "from,to,loss (%),delay_us\na,b,5,2 ms\n")
}
func FuzzContactEvents(f *testing.F) {
	fuzzReader(f, oneEvents, "time,a,b,state\n1,x,y,up\n2,y,x,down\n")
}
func FuzzContactColumns(f *testing.F) {
	fuzzReader(f, haggle, slots, slotsWithClasses, "1 2 10 20\n2 3 30 30\n")
}
func FuzzContactTable(f *testing.F) {
	fuzzReader(f, contactTable, datedContacts, "t,i,j\n20,a,b\n", "from;to;begin (min);end;source_tq\na;b;1,5;;0,5\nb;a;-inf;90 s;1\n")
}
func FuzzGML(f *testing.F) { fuzzReader(f, gml) }
func FuzzDOT(f *testing.F) { fuzzReader(f, dotFile, olsrdDOT) }
func FuzzFCD(f *testing.F) { fuzzReader(f, fcd, tallFCD) }
func FuzzGPX(f *testing.F) { fuzzReader(f, gpx, tallGPX("400", "", "420", "7")) }
func FuzzTrackTable(f *testing.F) {
	fuzzReader(f, tracks, "id;date;time;lon;lat\na;13/01/2024;12:00:00;8,5;50,25\n", hemispheres, pastMidnight, flight, theONE, bareTracks,
		"id,t,x,y,alt (ft)\na,0,0,0,\na,1,0,0,9\nb,0,0,0,1 km\n", "id,t,latE7,lonE7\na,1s,1,2\n", "id,lat,lon\na,N 51°30',0°7.5'W\n")
}
