package settings_test

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"mcxbench/bench/settings"
)

func TestFormat1Opens(t *testing.T) {
	s, err := settings.Load(filepath.Join("testdata", "format1.toml"))
	if err != nil {
		t.Fatal(err)
	}
	for section, read := range map[string]bool{
		"top":      s.MCX.GroupB == "sip:police@lab.example",
		"bench":    s.Bench.Name == "rack 1",
		"cell":     s.Cell.Address == "cmw500.lab.example:5025",
		"gnss":     s.GNSS.FixTime == 45*time.Second && s.GNSS.Scenario4.Location7.Latitude == 48.75072,
		"ptt":      s.PTT.ActiveLow,
		"ue":       s.UE.Port == "/dev/serial/by-id/usb-handset-if02",
		"usim":     s.USIM.EffectiveOPc().Octets()[0] == 0x10,
		"mcx":      s.MCX.SIPPort == 5070 && s.MCX.KeyStore == filepath.Join("testdata", "keys"),
		"security": s.Security.OmitQOP,
		"mbms":     s.MBMS.ControlPort == 31000,
		"pics":     !s.PICS.FloorRequestQueueing,
		"timeouts": s.Timeouts.Message == 45*time.Second,
	} {
		if !read {
			t.Errorf("the section %s no longer means what it did", section)
		}
	}
}

func TestOtherFormatsAreRefusedByName(t *testing.T) {
	for text, want := range map[string]string{
		"format = 2\n[satellite]\ndriver = \"x\"\n": "lab.toml is for a newer mcxbench: it has format 2, and this one reads up to format 1",
		"format = 0\n" + plain:                      "lab.toml, line 1: format: must be 1, or left out",
	} {
		if _, err := settings.Parse("lab.toml", []byte(text)); err == nil || strings.TrimSpace(err.Error()) != want {
			t.Errorf("got %v, want only %q", err, want)
		}
	}
}
