package scenario_test

import (
	"strings"
	"testing"

	"github.com/hopkit/hopkit/lab/scenario"
)

const (
	infiniteCost = `{"type": "NetworkGraph", "metric": "ETX", "links": [{"source": "a", "target": "NaN", "cost": Infinity}]}`
	joinedLinks  = "source,target\na,b\nsource,target\nb,c\n"
	grid         = "(0, 0) (0, 1) {}\n(0, 0) (1, 0) {'loss': 0.5}\n"
	pastMidnight = "id,time,x,y\na,23:59:50,0,0\na,00:00:10,20,0\n"
	theONE       = "0 20 0 500 0 500\n0 a 0 0\n0 b 90 10\n20 a 20 0\n20 b 90 10\n"
	bareTracks   = "0 0.0 0 0\n1 0.0 90 10\n0 20.0 20 0\n1 20.0 90 10\n"
)

const batadvVis = `{"vis": [
{"primary": "a", "neighbors": [{"router": "a", "neighbor": "b2", "metric": "2.000"}], "clients": ["phone"]},
{"primary": "b", "secondary": ["b2"], "neighbors": [{"router": "b2", "neighbor": "a", "metric": "1.000"}, {"router": "b", "neighbor": "c", "metric": "4.000"}]},
{"primary": "c", "neighbors": []}]}`

const batadvVisLines = `{ "primary" : "a" }
{ "router" : "a", "neighbor" : "b2", "label" : "2.000" }
{ "router" : "a", "gateway" : "phone", "label" : "TT" }
{ "primary" : "b" }
{ "secondary" : "b2", "of" : "b" }
{ "router" : "b", "neighbor" : "a", "label" : "1.000" }
`

const jsonInfo = `{"links": [{"localIP": "a", "remoteIP": "b"}], "mid": [{"main": {"ipAddress": "b"}, "aliases": [{"ipAddress": "b2"}]}], "topology": [
{"lastHopIP": "a", "destinationIP": "b", "linkQuality": 1.0, "neighborLinkQuality": 0.75, "tcEdgeCost": 1365},
{"lastHopIP": "c", "destinationIP": "b2", "linkQuality": 0.5, "neighborLinkQuality": 0.5, "tcEdgeCost": 4096}]}`

func TestTopologiesAsToolsWriteThem(t *testing.T) {
	const path = "edge-list [a b c] a-b b-c"
	for name, c := range map[string]struct{ text, want, warnings string }{
		"Infinity":            {infiniteCost, "netjson [a NaN] a-NaN(1,0s)", ""},
		"a key after NaN":     {`{"links": [{"source": 1, "target": 2, "delay": NaN, "loss": 0.5}]}`, "meshnet-lab [1 2] 1-2(0.5,0s)", ""},
		"joined":              {joinedLinks, path, "f:3: the header comes again"},
		"joined, reordered":   {"source,target,loss\na,b,\nLoss,Source,Target\n0.5,b,c\n", path + "(0.5,0s)", "comes again"},
		"joined, with titles": {"Links\nsource,target\na,b\nLinks\nsource,target\nb,c\n", path, "comes again|lines above"},
		"joined, renamed":     {"source,target,loss\na,b,0\nsrc,dst,loss\nb,c,0\n", path, "a second header"},
		"joined, unusual":     {"u,v\n1,2\nu,v\n2,3\n", "edge-list [1 2 3] 1-2 2-3", "header=no|comes again"},
		"nodes like a header": {"source,target\nnode1,node2\nsrc,dst\n", "edge-list [dst src node1 node2] dst-src node1-node2", "is read as a link"},
		"a row of units":      {"source,target,loss,delay\n,,%,(s)\na,b,50,0.5\n", "edge-list [a b] a-b(0.5,500ms)", ""},
		"nodes like units":    {"source,target\nm,s\ns,t\n", "edge-list [m s t] m-s s-t", ""},
		"wide brackets":       {"source,target,loss（％）\na,b,50\n", "edge-list [a b] a-b(0.5,0s)", ""},
		"tuples":              {grid, "edge-list [(0, 0) (0, 1) (1, 0)] (0, 0)-(0, 1) (0, 0)-(1, 0)(0.5,0s)", ""},
		"tuples and commas":   {"(0, 0),(0, 1)\n7,(0, 0)\n", "edge-list [7 (0, 0) (0, 1)] 7-(0, 0) (0, 0)-(0, 1)", ""},
		"nested tuples":       {"(('a', 1), 2) b 1.5\nb c 2\n", "edge-list [b c (('a', 1), 2)] b-c b-(('a', 1), 2)", "weight"},
		"brackets in a name":  {"a;b\nParis (TX, US);b\n", "edge-list [a b Paris (TX, US)] a-b b-Paris (TX, US)", ""},
		"batadv-vis":          {batadvVis, "batadv-vis [a b c] a>b(0.5,0s) b>a b-c(0.75,0s)", "clients"},
		"batadv-vis, lines":   {batadvVisLines, "batadv-vis [a b] a>b(0.5,0s) b>a", "clients"},
		"jsoninfo":            {jsonInfo, "olsrd-jsoninfo [a b c] a>b(0.25,0s) b>a b-c(0.5,0s)", `"links"|tcEdgeCost`},
		"jsoninfo's links":    {`{"links": [{"localIP": "a", "remoteIP": "b", "linkQuality": 0.5}]}`, "olsrd-jsoninfo [a b] a>b b>a(0.5,0s)", ""},
		"could be tracks":     {"1 5 0 0\n1 6 1 0\n", "edge-list [1 5 6] 1-5 1-6", "--read id=1,time=2,x=3,y=4|four columns|are ignored"},
		"links with a rate":   {"src,dst,rate\na,b,5\nb,c,5\n", path, `"rate"`},
		"lat for latency":     {"source,target,time,lat\na,b,1,5\nb,c,1,5\n", path, `"time"|"lat"`},
	} {
		t.Run(name, func(t *testing.T) {
			f := read(t, c.text)
			if got := sketch(f); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
			checkWarnings(t, f, c.warnings)
		})
	}
}

func TestTracksAsToolsWriteThem(t *testing.T) {
	const east, standing = "a: 5,0 15,0 20,0", " b: 90,10 90,10 90,10"
	const header, night = "id,time,x,y\n", "past midnight|time zero"
	for name, c := range map[string]struct{ text, choices, want, warnings string }{
		"midnight":              {pastMidnight, "", east, night},
		"midnight, reversed":    {header + "a,00:00:10,20,0\na,23:59:50,0,0\n", "", east, night},
		"midnight, in seconds":  {header + "a,86390,0,0\na,10,20,0\n", "", east, night},
		"midnight, a newcomer":  {pastMidnight + "b,00:00:00,90,10\nb,00:00:10,90,10\n", "", east + " b: - 90,10 90,10", night + "|outside=on"},
		"midnight, denied":      {pastMidnight, "midnight=no", "a: 20,0 20,0 20,0", "time zero"},
		"two midnights":         {header + "a,23:59:50,0,0\na,00:00:10,20,0\na,13:00:00,20,0\na,00:00:00,20,0\n", "", east, night},
		"a long day":            {header + "a,06:00:00,0,0\na,20:00:00,50400,0\n", "", "a: 5,0 15,0 25,0", "on one day|time zero"},
		"joined":                {header + "a,0,0,0\ntime,id,y,x\n20,a,0,20\n", "", east, "comes again"},
		"a row of units":        {header + "-,ms,km,km\na,0,0,0\na,20000,0.02,0\n", "", east, ""},
		"no header, midnight":   {"a 23:59:50 0 0\na 00:00:10 20 0\n", "", east, "no header|" + night},
		"the ONE":               {theONE, "", east + standing, ""},
		"the ONE, told":         {theONE, "time=1,id=2,x=3,y=4", east + standing, ""},
		"no header":             {bareTracks, "", "0: 5,0 15,0 20,0 1: 90,10 90,10 90,10", "id=1,time=2,x=3,y=4"},
		"no header, time first": {"0.5,a,0,0\n20.5,a,20,0\n", "", east, "id=2,time=1,x=3,y=4|time zero"},
		"no header, wanted":     {"0 1 0 0\n0 2 90 10\n20 1 20 0\n20 2 90 10\n", "kind=movement", "1: 5,0 15,0 20,0 2: 90,10 90,10 90,10", "id=2,time=1"},
		"BonnMotion, like ONE":  {"#3D\n0 0 0 0 20 20 0 0\n0 90 10 0\n", "", "0: 5,0 15,0 20,0 1: 90,10 90,10 90,10", ""},
	} {
		t.Run(name, func(t *testing.T) {
			f, err := readWith(c.choices, c.text)
			if err != nil || f.Kind != scenario.Movement {
				t.Fatalf("%+v, %v", f, err)
			}
			if got := whereabouts(f); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
			checkWarnings(t, f, c.warnings)
		})
	}
}

func TestJoinedTablesOfOtherColumnsAreRefused(t *testing.T) {
	if _, err := readWith("", "source,target,weight\na,b,1\nsource,target,loss\nb,c,1\n"); err == nil || !strings.HasPrefix(err.Error(), "f:3: here begins a second table") {
		t.Error(err)
	}
}

func TestJoinedFlowTablesAreOne(t *testing.T) {
	if f := read(t, flows+flows); len(f.Flows) != 4 {
		t.Errorf("%+v", f)
	}
}

func TestARefusalBlamesNoFormatThatTheFileNeverWas(t *testing.T) {
	for text, want := range map[string]string{
		"1\t2\t100\t60\t1\t0\n":           "contacts (the ONE",
		"1.5 2 3 4 5 6 7\n":               "neither",
		"0 1 2 3 4 5\n0 a b\n":            "nothing marks the file's format",
		"Dear reader\nthis is not a mesh": "nothing marks the file's format",
		"id,time,a,b\n1,0,5,5\n":          "neither",
		"<kml>\n<Document/>\n</kml>":      `the XML is "kml"`,
		`{"locations": []}`:               `this has "locations"`,
		"{\"a\": 1}\n{\"a\": 2}\n":        "JSON Lines",
		"$name is here\n":                 "none with $node_(0)",
	} {
		if _, err := readWith("", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
