package scenario_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/lab/scenario"
)

const (
	oneEvents = `# walkers and a car
0.5 CONN p1 p2 up
3 C M1 p1 c10 100
4 S p1 p2 M1
5 DE p1 p2 M1
5 DE p1 p2 M2
7 CONN p1 c10 down
10 CONN p2 c10 up
12.5 CONN p2 p1 down
`
	haggle           = "1\t2\t100\t160\t1\t0\n2\t3\t300\t300\t1\t0\n1\t2\t900\t950\t2\t740\n"
	slots            = "20 101 102\n40 101 102\n40 102 103\n200 101 102\n"
	slotsWithClasses = "1385982020\t7\t8\tMP\t2BIO3\n1385982040\t8\t7\t2BIO3\tMP\n1385982100\t8\t9\t2BIO3\tPC\n"
	contactTable     = "source,target,start,end\n0,1,0,10\n1,2,500,510\n"
	datedContacts    = "User A\tUser B\tStart Time\tDuration\nann\tbob\t2024-03-14 23:59:00\t2 min\nbob\tcy\t2024-03-15 00:09:00\t00:00:30\n"
)

// timetable writes a-b for a two-way contact and a>b for a one-way one, with its seconds, and its loss if it has one.
func timetable(f *scenario.File) string {
	words := []string{f.Format}
	for _, c := range f.Graph.Contacts {
		mark := map[bool]string{false: "-", true: ">"}[c.OneWay]
		word := fmt.Sprint(f.Nodes[c.From], mark, f.Nodes[c.To], "@", c.Start.Seconds(), "..")
		if c.End != memnet.Forever {
			word += fmt.Sprint(c.End.Seconds())
		}
		if c.Loss > 0 {
			word += fmt.Sprintf("(%g)", c.Loss)
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}

type contactCase struct{ text, choices, want, warnings string }

func checkContacts(t *testing.T, cases map[string]contactCase) {
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			f, err := readWith(c.choices, c.text)
			if err != nil {
				t.Fatal(err)
			}
			if got := timetable(f); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
			checkWarnings(t, f, c.warnings)
		})
	}
}

func TestContactEvents(t *testing.T) {
	checkContacts(t, map[string]contactCase{
		"all kinds":      {oneEvents, "", "one-events p1-p2@0.5..12.5 p2-c10@10..", "f:3: ignored the event C|event S|(2 times in all)|f:7: ignored a down"},
		"messages first": {numbered("%d C M%[1]d 0 1 9\n", 80) + "90 CONN 0 1 up\n", "", "one-events 0-1@90..", "80 times"},
		"unsorted":       {"9 CONN 0 1 down\n2 CONN 1 0 up\n", "", "one-events 0-1@2..9", ""},
		"both sides":     {"1 CONN 0 1 up\n2 CONN 1 0 up\n5 CONN 0 1 down\n6 CONN 1 0 down\n", "", "one-events 0-1@1..6", ""},
		"up twice":       {"1 CONN 0 1 up\n2 CONN 0 1 up\n5 CONN 0 1 down\n", "", "one-events 0-1@1..5", "f:2: ignored an up"},
		"at once again":  {"1 CONN 0 1 up\n5 CONN 0 1 down\n5 CONN 0 1 up\n", "", "one-events 0-1@1..5 0-1@5..", ""},
		"no length":      {"1 CONN 0 1 up\n1 CONN 0 1 down\n", "", "one-events 0-1@1..1", "carries nothing"},
		"interfaces":     {"1 CONN 0 1 up bt\n2 CONN 0 1 up wifi\n3 CONN 0 1 down bt\n", "", "one-events 0-1@1..", "2 interfaces"},
		"one-way":        {"1 CONN 1 0 up\n", "links=one-way", "one-events 1>0@1..", ""},
		"two names":      {"1 CONN p1 2 up\n2 CONN 1 2 up\n", "", "one-events 2-p1@1.. 1-2@2..", `"p1" and "1" count as two`},
		"spreadsheet":    {"1,5;CONN;0;1;UP\n2,5;CONN;0;1;DOWN\n", "", "one-events 0-1@1.5..2.5", ""},
		"a title":        {"day one\n1 CONN 0 1 up # met\n", "", "one-events 0-1@1..", `skipped "day one"`},
		"a table":        {"time,host1,host2,event\n1,a,b,up\n4,a,b,down\n", "", "contact-table a-b@1..4", ""},
	})
}

func TestContactColumns(t *testing.T) {
	const fourColumns = "1 2 100 160\n2 1 150 170\n2 3 300 320\n"
	checkContacts(t, map[string]contactCase{
		"Haggle":            {haggle, "", "haggle 1-2@100..160 2-3@300..301 1-2@900..950", "instant=TIME"},
		"Haggle, spaces":    {strings.ReplaceAll(haggle, "\t", " "), "instant=2m", "haggle 1-2@100..160 2-3@300..420 1-2@900..950", ""},
		"four columns":      {fourColumns, "", "haggle 1-2@100..170 2-3@300..320", "contacts=no|1 fewer"},
		"each side its own": {fourColumns, "links=one-way,contacts=intervals", "haggle 1>2@100..160 2>1@150..170 2>3@300..320", ""},
		"other places":      {"5 7 a b\n", "start=1,duration=2,source=3,target=4", "haggle a-b@5..12", ""},
		"slots":             {slots, "", "sociopatterns 101-102@0..40 102-103@20..40 101-102@180..200", "contacts=no"},
		"classes":           {slotsWithClasses, "", "sociopatterns 7-8@0..40 8-9@80..100", `1385982000 s|"4" and "5" are ignored`},
		"a slot at zero":    {"0 1 2\n20 1 2\n", "contacts=slots", "sociopatterns 1-2@0..20", ""},
		"longer slots":      {"1400000300 1 2\n1400000600 1 2\n", "slot=5m,clock=first", "sociopatterns 1-2@0..600", ""},
		"slots of 7 s":      {"a b 7\na b 14\na b 35\n", "source=1,target=2,time=3", "sociopatterns a-b@0..14 a-b@28..35", "the 7s before"},
		"a late start":      {"28820 1 2\n28840 1 2\n", "contacts=slots", "sociopatterns 1-2@28800..28840", "clock=first"},
	})
}

func TestContactTables(t *testing.T) {
	checkContacts(t, map[string]contactCase{
		"plain":             {contactTable, "", "contact-table 0-1@0..10 1-2@500..510", ""},
		"as flows name":     {"src,dst,start,stop\n0,1,0,10\n", "", "contact-table 0-1@0..10", ""},
		"dates":             {datedContacts, "", "contact-table ann-bob@0..120 cy-bob@600..630", ""},
		"the end's date":    {"a,b,start,end\nx,y,01/12/2024 23:59,01/13/2024 00:01\n", "", "contact-table x-y@0..120", ""},
		"past midnight":     {"a,b,start,end\nx,y,23:59:00,00:01:00\n", "", "contact-table x-y@0..120", "no date"},
		"units":             {"from;to;begin (min);end_ms\na;b;1,5;100000\n", "", "contact-table a-b@90..100", ""},
		"the start's unit":  {"i,j,start_ms,duration\na,b,1000,500\n", "", "contact-table a-b@1..1.5", ""},
		"a comment":         {"# i j start end\n1\t2\t5\t6\n", "", "contact-table 1-2@5..6", ""},
		"unusual names":     {"bus,tram,start,end,line\nm,n,1,2,9\n", "", "contact-table m-n@1..2", `"bus" and "tram"|"line" is ignored`},
		"named by the user": {"p,q,on,off\nx,y,1,2\n", "source=p,target=q,start=on,end=off", "contact-table x-y@1..2", ""},
		"open":              {"a,b,start,end\nx,y,,5\ny,z,3,inf\n", "", "contact-table x-y@0..5 y-z@3..", "2 times"},
		"backwards":         {contactTable + "0,2,9,8\n", "", "contact-table 0-1@0..10 1-2@500..510", "f:4: skipped a contact that ends before"},
		"quality":           {"a,b,start,end,source_tq\ny,x,1,2,0.75\nx,y,3,4,0.5\n", "", "contact-table x>y@1..2 y>x@1..2(0.25) x>y@3..4(0.5) y>x@3..4", ""},
		"slots":             {"t,i,j\n20,a,b\n40,b,a\n", "", "contact-table a-b@0..40", "slot=TIME"},
		"slots, told":       {"source,target,time\na,b,20\n", "slot=10s", "contact-table a-b@10..20", ""},
		"empty scans":       {"# timestamp,user_a,user_b\n20,1,-1\n", "slot=20s", "contact-table 1--1@0..20", "found nobody"},
	})
}

func TestWhatIsNoTraceIsReadAsWhatItIs(t *testing.T) {
	for _, c := range []struct{ text, choices, format string }{
		{"100 200 5\n120 200 7\n140 100 5\n", "", "edge-list"},
		{numbered("0 %d 1\n", 30) + "20 5 1\n21 5 1\n", "", "edge-list"},
		{"1 2 5 1400000000\n2 3 1 1400000900\n", "", "edge-list"},
		{"1 2 5 100\n2 3 10 54\n", "", "edge-list"},
		{"% sym positive\n1 2 1 2\n2 3 4 5\n", "", "edge-list"},
		{"source,target,up,down\na,b,10,50\nb,c,20,100\n", "", "edge-list"},
		{"source,target,time\na,b,20\na,b,40\n", "", "edge-list"},
		{"start,end,weight,loss\n1,2,3,0\n2,3,1,0\n", "", "edge-list"},
		{slots, "contacts=no", "edge-list"},
		{slots, "source=2,target=3", "edge-list"},
		{contactTable, "contacts=no", "edge-list"},
		{"0 1 2 3 1 0\n0 5 6 7 8 9\n", "", "bonnmotion"},
		{"#3D\n0 1 2 3\n0 5 6 7\n", "", "bonnmotion"},
		{numbered("%d 1 2 ", 30_000), "", "bonnmotion"},
		{"time,id,x,y,duration\n0,a,1,2,3\n", "", "csv"},
		{flows, "kind=topology", "csv"},
	} {
		f, err := readWith(c.choices, c.text)
		if err != nil || f.Format != c.format || f.Graph.Contacts != nil {
			t.Errorf("%.60q: got %v, %.60v", c.text, err, f)
		}
	}
}

func TestWeightedLinksAreNoContacts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var text strings.Builder
		nodes := 2 + rng.IntN(100)
		step := []int{1, 10, 20, 100}[rng.IntN(4)]
		for range 3 + rng.IntN(30) {
			fmt.Fprintln(&text, step*rng.IntN(nodes), step*rng.IntN(nodes), 1+rng.IntN(9))
		}
		if f, err := readWith("kind=topology", text.String()); err == nil && f.Format != "edge-list" {
			t.Fatalf("read as %s:\n%s", f.Format, &text)
		}
	}
}

func TestBadContacts(t *testing.T) {
	for _, c := range []struct{ text, choices, want string }{
		{"1 CONN 0 1 up\n2 CONN 0 1 sideways\n", "", `f:2: the link's state is "sideways"`},
		{"1 CONN 0 1 up\n2 LINK 0 1 up\n", "", `f:2: the event is "LINK"`},
		{"1 CONN 0 1 down\n", "", "f: the file has no contact"},
		{contactTable + "0,1,soon,9\n", "", `f:4: the time is "soon"`},
		{"a,b,start,end\nx,y,0,2024-01-01\n", "", "each start is a number, and each end a date"},
		{"a,b,start,duration (weeks)\nx,y,0,1\n", "", `the unit "weeks"`},
		{"a,b,start,end\nx,y,01/02/2024,01/03/2024\n", "", "dates=dmy or mdy"},
		{"1 2 3 4\n1 2 5\n", "contacts=intervals", "f:2: the row has 3 values"},
		{"1 2\n", "contacts=slots", "no columns of contacts"},
		{contactTable, "end=finish", "no columns of contacts"},
		{slotsWithClasses, "clock=file", "do not lie from 0"},
		{contactTable, "clock=own", "share one clock"},
		{contactTable, "slot=0s", "give a time"},
	} {
		if _, err := readWith(c.choices, c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %s", c.text, err, c.want)
		}
	}
}

// Each format is written from the same slots, in any order and from either side, and must give the same links.
func TestEveryFormatGivesTheSameLinksAtEveryTime(t *testing.T) {
	type sighting struct{ a, b, slot int }
	sightings := rapid.Custom(func(t *rapid.T) sighting {
		a := rapid.IntRange(0, 2).Draw(t, "a")
		return sighting{a, (a + rapid.IntRange(1, 2).Draw(t, "offset")) % 3, rapid.IntRange(0, 5).Draw(t, "slot")}
	})
	rapid.Check(t, func(t *rapid.T) {
		want := map[string]bool{}
		texts := map[string]string{"start=start": "a,b,start,duration\n"}
		for _, s := range rapid.SliceOfN(sightings, 1, 12).Draw(t, "sightings") {
			start, end := 20*s.slot, 20*s.slot+20
			want[fmt.Sprint(min(s.a, s.b), max(s.a, s.b), start)] = true
			texts[""] += fmt.Sprintf("%d CONN %d %d up\n%d CONN %[3]d %[2]d down\n", start, s.a, s.b, end)
			texts["contacts=intervals"] += fmt.Sprintln(s.a, s.b, start, end)
			texts["contacts=slots"] += fmt.Sprintln(end, s.a, s.b)
			texts["start=start"] += fmt.Sprintf("%d,%d,%d,20\n", s.a, s.b, start)
		}
		for choices, text := range texts {
			f, err := readWith(choices, text)
			if err != nil {
				t.Fatal(err)
			}
			got := map[string]bool{}
			for _, c := range f.Graph.Contacts {
				for at := c.Start; at < min(c.End, time.Hour); at += 20 * time.Second {
					got[fmt.Sprintf("%s %s %g", f.Nodes[c.From], f.Nodes[c.To], at.Seconds())] = true
				}
			}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Fatal(text, diff)
			}
		}
	})
}

func TestACompressedTrace(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(haggle)) // Close reports its error
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	if f := read(t, packed.String()); len(f.Graph.Contacts) != 3 || f.Links != 2 || f.Graph.Nodes != 3 {
		t.Errorf("%+v", f)
	}
}
