package aka

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"mcxbench/instruments/testenv"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func unhex(s string) []byte { return must(hex.DecodeString(s)) }

func randomSettings(random *rand.Rand, algorithm Algorithm) Settings {
	key := func() (b block) {
		for i := range b {
			b[i] = byte(random.Uint32())
		}
		return b
	}
	amf := key()
	return Settings{Algorithm: algorithm, K: NewKey(key()), OPc: NewKey(key()), AMF: AMF(amf[:2]), SQN: random.Int64N(1 << 40)}
}

func TestMilenageSetsOfTS35208(t *testing.T) {
	var sets []struct{ K, RAND, SQN, AMF, OP, OPc, F1, F1Star, F2, F3, F4, F5, F5Star string }
	if err := json.Unmarshal(must(os.ReadFile(testenv.Shared(t, "vectors/milenage-ts35208.json"))), &sets); err != nil || len(sets) != 20 {
		t.Fatalf("%d sets, %v", len(sets), err)
	}
	for i, v := range sets {
		s := Settings{Algorithm: Milenage, K: NewKey(block(unhex(v.K))), OP: NewKey(block(unhex(v.OP)))}
		challenge := block(unhex(v.RAND))
		o := s.keys(challenge)
		macA, macS := s.macs(challenge, must(strconv.ParseUint(v.SQN, 16, 48)), AMF(unhex(v.AMF)))
		got := fmt.Sprintf("%s %x %x %x %x %x %x %x", s.EffectiveOPc().Hex(), macA, macS, o.res, o.ck, o.ik, o.ak, o.akResync)
		if want := strings.Join([]string{v.OPc, v.F1, v.F1Star, v.F2, v.F3, v.F4, v.F5, v.F5Star}, " "); got != want {
			t.Errorf("set %d:\ngot  %s\nwant %s", i+1, got, want)
		}
	}
}

// osmocom returns the "NAME: value" lines of osmo-auc-gen.
func osmocom(t *testing.T, s Settings, challenge block, args ...string) map[string]string {
	t.Helper()
	args = append([]string{"-3", "-a", string(s.Algorithm), "-k", s.K.Hex(), "-o", s.OPc.Hex(),
		"-f", hex.EncodeToString(s.AMF[:]), "-r", hex.EncodeToString(challenge[:])}, args...)
	out, err := exec.CommandContext(t.Context(), testenv.Program(t, "osmo-auc-gen"), args...).CombinedOutput()
	if err != nil {
		t.Fatalf("osmo-auc-gen %s: %v\n%s", args, err, out)
	}
	fields := map[string]string{}
	for line := range strings.Lines(string(out)) {
		name, value, _ := strings.Cut(line, ":")
		fields[name] = strings.TrimSpace(value)
	}
	return fields
}

func TestOsmocom(t *testing.T) {
	random := rand.New(rand.NewPCG(33, 102))
	for _, algorithm := range []Algorithm{Milenage, XOR, Milenage, XOR, Milenage, XOR} {
		s := randomSettings(random, algorithm)
		challenge := randomSettings(random, algorithm).K.Octets()
		theirs := osmocom(t, s, challenge, "-s", fmt.Sprint((s.SQN+1000)&^31))
		autn, sqn := block(unhex(theirs["AUTN"])), must(strconv.ParseUint(theirs["SQN"], 10, 48))
		v := s.vector(challenge, sqn)
		want := strings.Join([]string{theirs["AUTN"], theirs["RES"], theirs["CK"], theirs["IK"]}, " ")
		if got := fmt.Sprintf("%x %x %x %x", v.AUTN, v.XRES, v.CK, v.IK); got != want {
			t.Errorf("%s network:\ngot  %s\nwant %s", algorithm, got, want)
		}

		usim := must(NewUSIM(s))
		r := must(usim.Authenticate(challenge, autn))
		if got := fmt.Sprintf("%x %x %x %x", autn, r.RES, r.CK, r.IK); got != want {
			t.Errorf("%s USIM:\ngot  %s\nwant %s", algorithm, got, want)
		}
		auts := must(usim.Authenticate(challenge, autn)).AUTS
		if got := osmocom(t, s, challenge, "-A", hex.EncodeToString(auts))["SQN.MS"]; got != fmt.Sprint(sqn) {
			t.Errorf("%s: osmo-auc-gen reads SQN %q from our AUTS, want %d", algorithm, got, sqn)
		}
	}
}

func TestResynchronisation(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 35))
	for round := range 40 {
		s := randomSettings(random, []Algorithm{Milenage, XOR}[round%2])
		s.RESOctets = 4 + random.IntN(s.fullRES()-3)
		network := must(NewNetwork(s))
		s.SQN += sqnStep + random.Int64N(1<<40)
		usim := must(NewUSIM(s))

		stale := network.Vector()
		r := must(usim.Authenticate(stale.RAND, stale.AUTN))
		if r.RES != nil || r.AUTS == nil {
			t.Fatalf("a stale challenge got %+v", r)
		}
		forged := bytes.Clone(r.AUTS)
		forged[round%len(forged)] ^= 1
		if !errors.Is(network.Resynchronise(stale.RAND, forged), ErrMAC) || network.Resynchronise(stale.RAND, r.AUTS[1:]) == nil {
			t.Fatal("a bad AUTS was taken")
		}
		if err := network.Resynchronise(stale.RAND, r.AUTS); err != nil {
			t.Fatal(err)
		}
		for range 2 {
			v := network.Vector()
			altered := v.AUTN
			altered[round%len(altered)] ^= 1
			if _, err := usim.Authenticate(v.RAND, altered); !errors.Is(err, ErrMAC) {
				t.Fatalf("an altered AUTN got %v", err)
			}
			r = must(usim.Authenticate(v.RAND, v.AUTN))
			if len(r.RES) != s.RESOctets || !bytes.Equal(r.RES, v.XRES) || r.CK != v.CK || r.IK != v.IK || v.RAND == stale.RAND {
				t.Fatalf("got %+v for %+v", r, v)
			}
		}
	}
}
