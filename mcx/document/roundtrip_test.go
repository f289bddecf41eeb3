package document_test

import (
	"bytes"
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"

	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/internal/xmltest"
)

// fill gives every field a value that a document can hold exactly.
func fill(t *rapid.T, v reflect.Value) {
	switch p := v.Addr().Interface().(type) {
	case *string:
		*p = xmltest.Value().Draw(t, "text") + "x"
	case *bool:
		*p = rapid.Bool().Draw(t, "flag")
	case *uint8:
		*p = rapid.Uint8().Draw(t, "byte")
	case *uint32:
		*p = rapid.Uint32Min(2).Draw(t, "number")
	case *time.Duration:
		*p = time.Duration(rapid.Uint8().Draw(t, "seconds")) * time.Second
	case *[]byte:
		*p = rapid.SliceOfN(rapid.Byte(), 1, 8).Draw(t, "octets")
	case *document.Rights:
		*p = rapid.MapOf(rapid.SampledFrom([]string{"allow-regroup", "allow-request-first-to-answer-call"}), rapid.Bool()).Draw(t, "rights")
	case *body.Point:
		*p, _ = body.DecodePoint(rapid.Uint32Max(1<<24-1).Draw(t, "latitude"), rapid.Uint32Max(1<<24-1).Draw(t, "longitude"))
	case *document.Area:
		if rapid.Bool().Draw(t, "arc") {
			p.Arc = &document.Arc{}
			fill(t, reflect.ValueOf(p.Arc).Elem())
			return
		}
		p.Polygon = make([]body.Point, rapid.IntRange(3, 15).Draw(t, "corners"))
		for i := range p.Polygon {
			fill(t, reflect.ValueOf(&p.Polygon[i]).Elem())
		}
	default:
		if v.Kind() == reflect.Struct {
			for _, field := range v.Fields() {
				fill(t, field)
			}
			return
		}
		for range rapid.IntRange(0, 2).Draw(t, "length") {
			item := reflect.New(v.Type().Elem()).Elem()
			fill(t, item)
			v.Set(reflect.Append(v, item))
		}
	}
}

func roundTrip[T marshaler](t *rapid.T, sent, want T, parse func([]byte) (T, error)) {
	data, err := sent.Marshal()
	if err != nil {
		t.Fatal(err)
	}
	if got, err := parse(data); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v, %v\nwant %+v\n%s", got, err, want, data)
	}
}

func TestRoundTrips(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var v struct {
			document.Set
			Keys document.GroupKeys
		}
		fill(t, reflect.ValueOf(&v).Elem())
		v.UEConfig.Groups = append(v.UEConfig.Groups, document.GroupPriority{Group: "g"})
		v.ServiceConfig.EmergencyPriority += ".1"
		v.ServiceConfig.ImminentPerilPriority += ".2"
		v.ServiceConfig.NormalPriority += ".3"
		for i := range v.UserProfile.Groups {
			v.UserProfile.Groups[i].ID += string(rune('a' + i))
		}
		profile := v.UserProfile
		profile.Form = document.ProfileForm{}
		roundTrip(t, v.UserProfile, profile, document.ParseUserProfile)
		roundTrip(t, v.InitialConfig, v.InitialConfig, document.ParseInitialConfig)
		roundTrip(t, v.UEConfig, v.UEConfig, document.ParseUEConfig)
		roundTrip(t, v.ServiceConfig, v.ServiceConfig, document.ParseServiceConfig)
		roundTrip(t, v.Keys, v.Keys, document.ParseGroupKeys)
		for _, g := range v.Groups {
			roundTrip(t, g, g, document.ParseGroup)
		}
		for _, s := range []document.Selector{document.GroupKeysPath(v.Keys.Group), document.UserProfilePath(profile.User, profile.Index)} {
			if got, err := document.ParseSelector(s.String()); err != nil || got != s {
				t.Fatalf("%s: got %#v, %v", s, got, err)
			}
		}
	})
}

// fuzz requires that what parses, and can be written, is then stable.
func fuzz[T marshaler](f *testing.F, seed T, parse func([]byte) (T, error)) {
	f.Add(marshal(f, seed))
	f.Fuzz(func(t *testing.T, data []byte) {
		first, err := parse(data)
		if err != nil {
			return
		}
		if data, err = first.Marshal(); err != nil {
			return
		}
		if second, err := parse(data); err != nil || !bytes.Equal(marshal(t, second), data) {
			t.Fatalf("%s came back as %+v, %v", data, second, err)
		}
	})
}

func FuzzParseUEConfig(f *testing.F)    { fuzz(f, fullSet().UEConfig, document.ParseUEConfig) }
func FuzzParseUserProfile(f *testing.F) { fuzz(f, fullSet().UserProfile, document.ParseUserProfile) }
func FuzzParseGroup(f *testing.F)       { fuzz(f, fullSet().Groups[1], document.ParseGroup) }
func FuzzParseGroupKeys(f *testing.F)   { fuzz(f, keys, document.ParseGroupKeys) }

func FuzzParseInitialConfig(f *testing.F) {
	fuzz(f, fullSet().InitialConfig, document.ParseInitialConfig)
}

func FuzzParseServiceConfig(f *testing.F) {
	fuzz(f, fullSet().ServiceConfig, document.ParseServiceConfig)
}

func FuzzParseSelector(f *testing.F) {
	f.Add(document.GroupKeysPath("sip:g@h").String())
	f.Add(document.UEConfigPath("sip:a@h").String())
	f.Fuzz(func(t *testing.T, path string) {
		s, err := document.ParseSelector(path)
		if err != nil {
			return
		}
		if again, err := document.ParseSelector(s.String()); err != nil || again.Kind != s.Kind || again.User != s.User {
			t.Fatalf("%#v came back as %#v, %v", s, again, err)
		}
	})
}
