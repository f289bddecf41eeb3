package body_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"mcxbench/mcx/body"
	"mcxbench/mcx/internal/xmltest"
)

func TestTMGI(t *testing.T) {
	for plmn, want := range map[[2]string]string{{"001", "01"}: "0F0F0F00F110", {"310", "260"}: "0F0F0F130062", {"01", "01"}: "", {"001", "0a"}: ""} {
		if got, err := body.NewTMGI(0x0f0f0f, plmn[0], plmn[1]); fmt.Sprintf("%X", got) != want || (err == nil) != (want != "") {
			t.Errorf("%v: got %X, %v; want %q", plmn, got, err, want)
		}
	}
}

func TestMBMSUsageRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tmgi := rapid.SliceOfN(rapid.Byte(), 6, 6)
		var u body.MBMSUsage
		for range rapid.IntRange(0, 2).Draw(t, "items") {
			u.Listening = append(u.Listening, body.ListeningStatus{
				Listening: rapid.Bool().Draw(t, "listening"), Sessions: rapid.SliceOfN(xmltest.Value(), 1, 2).Draw(t, "sessions"),
				GeneralPurpose: rapid.Ptr(rapid.Bool(), true).Draw(t, "general"), TMGIs: rapid.SliceOfN(tmgi, 1, 2).Draw(t, "tmgis"),
			})
			u.Announcements = append(u.Announcements, body.Announcement{
				TMGI: tmgi.Draw(t, "tmgi"), QCI: rapid.IntRange(0, 255).Draw(t, "qci"), GPMS: rapid.IntRange(0, 255).Draw(t, "gpms"),
				ServiceAreas: rapid.SliceOfN(rapid.Uint16(), 1, 3).Draw(t, "areas"),
			})
			u.MuSiKGroups = append(u.MuSiKGroups, xmltest.Value().Draw(t, "group"))
		}
		if got, err := body.ParseMBMSUsage(u.Part().Data); err != nil || !reflect.DeepEqual(got, u) {
			t.Fatalf("got %+v, %v; want %+v", got, err, u)
		}
	})
}

func TestMBMSUsageRefusals(t *testing.T) {
	for content, want := range map[string]string{
		`<announcement/>`: "has no TMGI",
		`<announcement><TMGI>0F0F</TMGI></announcement>`:                 `got "0F0F", want 3 or 6 octets`,
		`<announcement><TMGI>0F0F0F</TMGI><GPMS>0</GPMS></announcement>`: `GPMS: got "0", want 1 to 255`,
		`<mbms-listening-status/>`:                                       "want listening or not-listening",
	} {
		_, err := body.ParseMBMSUsage([]byte(`<mcptt-mbms-usage-info xmlns="` + body.NSMBMSUsage + `">` + content + `</mcptt-mbms-usage-info>`))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", content, err, want)
		}
	}
}

func FuzzParseMBMSUsage(f *testing.F) {
	tmgi := []byte{1, 2, 3}
	fuzz(f, body.MBMSUsage{
		Listening:     []body.ListeningStatus{{Listening: true, Sessions: []string{"sip:s@h"}, GeneralPurpose: new(true), TMGIs: [][]byte{tmgi}}},
		Announcements: []body.Announcement{{TMGI: tmgi, QCI: 65, ServiceAreas: []uint16{0}, GPMS: 2}}, MuSiKGroups: []string{"sip:g@h"},
	}, body.ParseMBMSUsage)
}
