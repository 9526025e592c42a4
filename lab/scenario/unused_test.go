package scenario_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestWhatIsNotUsedIsNamed(t *testing.T) {
	const permanent = ": every link is there for the whole run"
	const point = `<gpx><trk><trkseg><trkpt lat="0" lon="0"%s</trkpt></trkseg></trk></gpx>`
	for name, c := range map[string]struct{ text, warnings string }{
		"tracks":       {"id,time,x,y,Z (m),speed,date\na,0,0,0,5000,1,2024-01-01\n", `every height is 5000 m|"speed" and "date" are`},
		"no title":     {"id,time,x,y,,\na,0,0,0,,\na,1,0,0,,7\n", `f:3: the column "6"`},
		"one time":     {"source,target,start\n0,1,0\n", `"start" is ignored` + permanent},
		"two delays":   {"source,target,delay (s),latency_ms\n0,1,1,2\n", `"delay (s)" is ignored where a link has latency_ms`},
		"loss and ETX": {"source,target,etx,loss\n0,1,1,0.5\n", "etx is ignored where a link has loss"},
		"flows":        {"src,dst,start,stop,rate,size,protocol,note\n0,1,0,1,1,1,sctp,x\n", `sctp|"note"`},
		"JSON": {
			`{"label": "x", "nodes": [{"id": 1, "name": "n"}, 2], "links": [{"source": 1, "target": 2, "properties": {"snr": 3}, "end": 9}]}`,
			`graph attribute "label"|node attribute "name"|"end" is ignored` + permanent + `|link attribute "snr"`,
		},
		"null for infinity": {`{"links": [{"source": 1, "target": 2, "etx": null}]}`, "etx has no value"},
		"GraphML": {
			`<graphml><key id="a" for="node" attr.name="Power"/><key id="b" for="node" attr.name="loss"><default>1</default></key><graph>` +
				`<data key="c">x</data><node id="1"><data key="a">3</data></node><node id="2"/><edge source="1" target="2" loss="1"/></graph></graphml>`,
			`node attributes "loss" and "Power"|graph attribute "c"|link attribute "loss"`,
		},
		"GML":      {`graph [ Name "x" node [ id 1 Power 3 ] ]`, `graph attribute "Name"|node attribute "Power"`},
		"DOT":      {`graph { size=3; a [power=3]; a -- b [label=fast] }`, `"size"|"power"|"label"`},
		"GPX":      {fmt.Sprintf(point, ` fix="3d"><ele>9</ele><extensions><hr>80</hr></extensions>`), `every height is 9 m|"fix"|"hr"`},
		"FCD":      {`<fcd-export><timestep time="0"><vehicle id="a" x="0" y="0" z="9" lane="l"/></timestep></fcd-export>`, `every height is 9 m|"lane"`},
		"cbrgen":   {cbrgen + "\n$tcp set fid_ 2\n$udp_(0) set packetSize_ 9\n$ftp set window_ 2", "fid_|packetSize_|window_"},
		"The ONE":  {"0 1 0 9 0 9 0 9\n0 a 1 1 7\n", "every height is 7 m"},
		"too many": {"id,time,x,y" + numbered(",c%d", 300) + "\na,0,0,0\n", `"c199" and others are ignored`},
	} {
		t.Run(name, func(t *testing.T) { checkWarnings(t, read(t, c.text), c.warnings) })
	}
}

func numbered(format string, count int) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

func TestOtherWarningsDoNotCrowdOutAnUnusedColumn(t *testing.T) {
	f := read(t, "source,target,\n"+numbered("%d,%[1]d\n", 50)+"1,2,late\n")
	if !strings.Contains(strings.Join(f.Warnings, "\n"), `the column "3" is ignored`) {
		t.Errorf("%q", f.Warnings)
	}
}
