package keystore

import (
	"bytes"
	"crypto/sha256"
	"crypto/x509"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"testing/cryptotest"
	"time"

	"mcxbench/mcx/mikey"
)

func fixture(t testing.TB) []byte {
	t.Helper()
	data, err := os.ReadFile("testdata/format1/keys.json")
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func storeOf(t *testing.T, data []byte) (dir, path string) {
	t.Helper()
	dir = t.TempDir()
	path = filepath.Join(dir, fileName)
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
	return dir, path
}

func wantMode(t *testing.T, path string, want os.FileMode) {
	t.Helper()
	info, err := os.Stat(path)
	if err != nil {
		t.Fatal(err)
	}
	if got := info.Mode().Perm(); got != want && runtime.GOOS != "windows" {
		t.Errorf("%s: got mode %v, want %v", path, got, want)
	}
}

// A handset that was provisioned from a format 1 store must work with every later release.
func TestOpensFormat1(t *testing.T) {
	dir, path := storeOf(t, fixture(t))
	s, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	gmk := s.GMK("sip:group-a@mcx.example")
	for _, c := range []struct{ name, got, want string }{
		{"password", s.Password(), "wnfq6p5oasxq"},
		{"TrK", fmt.Sprintf("%08x %x", s.TrK().ID, s.TrK().Key), "f8a41993 cbc5bf69ea16fba9950c9a2805565931b315a4f06370171dcb8f4cd88585e268"},
		{"InK", fmt.Sprintf("%08x %x", s.InK().ID, s.InK().Key), "3ade3c2e 368fcc9f9f45a33d4fa9560234f7637922acebf2b61f60ed32f671fad67e582c"},
		{"CA", fmt.Sprintf("%x", sha256.Sum256(s.CA().Raw)), "90b7ae7b39952e0a27aa75c41502b25598dc1cc98a2aa107ae8cc8205e72f5ae"},
		// Computed with Python's hmac, from the derivation that the manual gives.
		{"GMK", fmt.Sprintf("%08x %x %x", uint32(gmk.ID), gmk.Secret, gmk.RAND), "002e0f8d 3468ad8df3d8803a7d26b02bd7fb148f 1b5c2ec6abf66f4a1f30b1887658adfd"},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, c.got, c.want)
		}
	}
	if !bytes.Equal(s.encode(), bytes.ReplaceAll(fixture(t), []byte("\r"), nil)) {
		t.Error("the store does not encode to what it was read from")
	}
	if other := s.GMK("sip:group-b@mcx.example"); other.Secret == gmk.Secret || other.ID == gmk.ID {
		t.Error("two groups share a key")
	}
	wantMode(t, path, 0o600)
}

const childDir = "KEYSTORE_TEST_DIR"

func digest(s *Store) string { return fmt.Sprintf("%x", sha256.Sum256(s.encode())) }

func TestProcessesShareOneNewStore(t *testing.T) {
	if dir := os.Getenv(childDir); dir != "" {
		s, err := Open(dir)
		if err != nil {
			t.Fatal(err)
		}
		fmt.Println(digest(s))
		return
	}
	dir := filepath.Join(t.TempDir(), "new", "keys")
	outputs := make([][]byte, 4)
	var children sync.WaitGroup
	for i := range outputs {
		children.Go(func() {
			cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
			cmd.Env = append(os.Environ(), childDir+"="+dir)
			var err error
			if outputs[i], err = cmd.CombinedOutput(); err != nil {
				t.Error(err)
			}
		})
	}
	children.Wait()
	s, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, out := range outputs {
		if !bytes.Contains(out, []byte(digest(s))) {
			t.Errorf("a process got %s, want the store %s", out, digest(s))
		}
	}
	wantMode(t, dir, 0o700)
	wantMode(t, filepath.Join(dir, fileName), 0o600)
	if left, _ := filepath.Glob(filepath.Join(dir, ".*")); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestBadStoreIsReportedAndKept(t *testing.T) {
	good := string(fixture(t))
	trk := strings.Fields("f8a41993 cbc5bf69ea16fba9950c9a2805565931b315a4f06370171dcb8f4cd88585e268")[1]
	for name, c := range map[string]struct {
		data string
		want error
		says string
	}{
		"newer":         {`{"format": 2, "trk": {}}`, ErrNewerFormat, "format 2"},
		"empty":         {"", ErrDamaged, "octet 0"},
		"cut short":     {good[:900], ErrDamaged, "octet 900"},
		"no marker":     {strings.Replace(good, `"format"`, `"f"`, 1), ErrDamaged, "format number"},
		"short key":     {strings.Replace(good, trk, trk[2:], 1), ErrDamaged, "unreadable: trk"},
		"changed digit": {strings.Replace(good, trk, "00"+trk[2:], 1), ErrDamaged, "checksum"},
		"huge":          {good + strings.Repeat(" ", maxFileSize), ErrDamaged, "at most"},
	} {
		dir, path := storeOf(t, []byte(c.data))
		_, err := Open(dir)
		if !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.says) || !strings.Contains(err.Error(), path) || strings.Contains(err.Error(), trk[2:]) {
			t.Errorf("%s: got %v, want %v with %q and the path, and no key", name, err, c.want, c.says)
		}
		if after, _ := os.ReadFile(path); string(after) != c.data {
			t.Errorf("%s: the file was changed", name)
		}
	}
}

func TestServerCertificate(t *testing.T) {
	s := New()
	roots := x509.NewCertPool()
	roots.AddCert(s.CA())
	c, err := s.ServerCertificate("mcx.lab.example", netip.MustParseAddr("2001:db8::1%eth0"))
	if err != nil {
		t.Fatal(err)
	}
	leaf := must(x509.ParseCertificate(c.Certificate[0]))
	for _, year := range []int{1971, 2000, 2020, 2090} {
		for host, valid := range map[string]bool{"mcx.lab.example": true, "2001:db8::1": true, "other.example": false} {
			_, err := leaf.Verify(x509.VerifyOptions{Roots: roots, DNSName: host, CurrentTime: time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)})
			if (err == nil) != valid {
				t.Errorf("%s in %d: got %v, want valid=%v", host, year, err, valid)
			}
		}
	}
	if _, err := s.ServerCertificate("", netip.IPv4Unspecified()); err == nil {
		t.Error("got a certificate for 0.0.0.0")
	}
}

func TestIdentitiesExchangeAKey(t *testing.T) {
	s, now := New(), time.Date(2020, 6, 1, 0, 0, 0, 0, time.UTC)
	const gms, user = "sip:gms@mcx.example", "sip:a@mcx.example"
	sender := must(s.KMS("kms.example", "").Identity(gms, now))
	receiver := must(s.KMS("kms.example", mikey.UIDRaw).Identity(user, now, now.Add(time.Second), now.AddDate(1, 0, 0)))
	if len(receiver.KeySets) != 2 {
		t.Errorf("got %d key sets, want one for each of 2 periods", len(receiver.KeySets))
	}
	if again := must(s.KMS("kms.example", "").KeySet(user, now)); again.Signing != receiver.KeySets[0].Signing {
		t.Error("a key set was issued twice")
	}
	gmk := s.GMK("sip:g@mcx.example")
	got, err := receiver.Open(must(sender.Seal(gmk, user, now, mikey.Options{})), gms)
	if err != nil || got.Key.Secret != gmk.Secret || got.Key.ID != gmk.ID {
		t.Errorf("got %v, %v, want %v", got.Key, err, gmk)
	}
}

func TestPrintsNoSecret(t *testing.T) {
	s := must(decode(fixture(t)))
	got := fmt.Sprintf("%#v, %+v, %x", s, s.KMS("k", ""), s.TrK())
	if want := fmt.Sprintf("key store of %s, KMS k, key %08x", s.CA().Subject.CommonName, s.TrK().ID); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestRoundTrip(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 1)
	tokenKey := must(decode(fixture(t))).tokenRSA // making one each time would take seconds
	for range 20 {
		s := New()
		s.tokenRSA = tokenKey
		if back, err := decode(s.encode()); err != nil || digest(back) != digest(s) {
			t.Fatalf("got %v, %v, want the same store", back, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(fixture(f))
	f.Add([]byte(`{"format":1,"trk":"00"}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := decode(data); err != nil && !errors.Is(err, ErrDamaged) && !errors.Is(err, ErrNewerFormat) {
			t.Errorf("got an error of no known kind: %v", err)
		}
	})
}

func BenchmarkNew(b *testing.B) {
	for _, algorithm := range []TokenAlgorithm{ES256, RS256} {
		b.Run(string(algorithm), func(b *testing.B) {
			for b.Loop() {
				s := New()
				s.TokenKey(algorithm)
				s.KMS("kms.example", "").Certificate()
			}
		})
	}
}

func BenchmarkOpenExisting(b *testing.B) {
	dir := b.TempDir()
	must(Open(dir))
	for b.Loop() {
		must(Open(dir))
	}
}
