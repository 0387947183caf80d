import os
import warnings
from pathlib import Path

import numpy as np
from numpy.testing import assert_array_equal
from support import InFolder, brute_force_nearest, hills, kept_by_command, read_ply, write_ply

import poissondisk


class Calls(InFolder):
    def test_arrays_keep_the_points_that_the_command_keeps(self):
        points = hills(5000)
        kept = poissondisk.thin(points, count=np.int32(256), ratio=None)
        self.assertEqual((kept.dtype, kept.shape), (np.int64, (256,)))
        assert_array_equal(points[kept], kept_by_command(points, "--count", "256"))
        kept = poissondisk.thin(points, ratio=0.1, mode="fast", order="progressive")
        flags = ["--ratio", "0.1", "--mode", "fast", "--order", "progressive"]
        assert_array_equal(points[kept], kept_by_command(points, *flags))

    def test_the_inverse_names_the_nearest_kept_point(self):
        points = hills(3000)
        for options, axes in [({}, 3), ({"order": "progressive"}, 3), ({"distance": "2d"}, 2)]:
            kept, inverse = poissondisk.thin(points, count=100, return_inverse=True, **options)
            assert_array_equal(inverse, brute_force_nearest(points[kept, :axes], points[:, :axes]))
        points[7, 0] = np.nan
        with self.assertWarnsRegex(poissondisk.PoissonDiskWarning, "finite") as warned:
            kept, inverse = poissondisk.thin(points, count=100, return_inverse=True)
        self.assertEqual(warned.filename, __file__)
        assert_array_equal(np.flatnonzero(inverse < 0), [7])

    def test_points_come_in_any_layout_and_type(self):
        points = np.round(hills(2000) * 100)
        expected = poissondisk.thin(points, count=50)
        fields = [("X", ">f8"), ("Y", "i8"), ("Z", "f2"), ("Low", "?"), ("Name", "U3")]
        records = np.zeros(len(points), fields)
        records["X"], records["Y"], records["Z"] = points.T
        columns = dict(zip("xyz", points.T, strict=True))
        spaced = np.repeat(points, 2, axis=0)[::2]
        for same in [records, columns, spaced, np.asfortranarray(points, ">i2"), points.tolist()]:
            assert_array_equal(poissondisk.thin(same, count=50), expected)
        records["Low"] = points[:, 2] < 0
        kept = poissondisk.thin(records, count=50, where="Low == 1")
        self.assertEqual(len(kept), 50 + np.count_nonzero(~records["Low"]))
        self.assertEqual(len(poissondisk.thin(points[:, :2], count=50)), 50)
        kept, inverse = poissondisk.thin(points[:0], count=50, return_inverse=True)
        self.assertEqual((len(kept), len(inverse)), (0, 0))

    def test_mistakes_are_exceptions_that_harm_no_later_call(self):
        points = hills(500)
        for given, options, message in [
            (points, {"cuont": 5}, 'unknown option cuont; did you mean "count"'),
            (points, {"count": -1}, "count must be a whole number"),
            (points, {"radius": np.nan}, "an option's value cannot be used"),
            (points, {"count": object()}, "is no number"),
            (points.T, {"count": 5}, r"not of shape \(3, 500\)"),
            (points.astype(complex), {"count": 5}, "X must hold one number for each point"),
        ]:
            with self.assertRaisesRegex(poissondisk.UsageError, message):
                poissondisk.thin(given, **options)
        with self.assertRaisesRegex(poissondisk.PoissonDiskError, "cannot read none.las"):
            poissondisk.thin_files("none.las", "out.las", count=5)
        with warnings.catch_warnings(), self.assertRaises(poissondisk.PoissonDiskWarning):
            warnings.simplefilter("error")
            poissondisk.thin(np.vstack([points, [np.inf] * 3]), count=5)
        self.assertEqual(len(poissondisk.thin(points, count=5)), 5)

    def test_files_are_thinned_and_labels_transferred_where_python_now_is(self):
        points = hills(2000)
        kept = poissondisk.thin(points, count=80)
        os.mkdir("ü sub")
        os.chdir("ü sub")
        write_ply("a.ply", points)
        write_ply("b.ply", hills(900, seed=2))
        summary = poissondisk.thin_files(Path().glob("*.ply"), "out/", count=80, each=True)
        self.assertEqual([each["kept"] for each in summary["each"]], [80, 80])
        assert_array_equal(read_ply("out/a.ply"), points[kept])

        write_ply("thin.ply", np.column_stack([points[kept], range(80)]), [*"xyz", "label"])
        summary = poissondisk.transfer("thin.ply", Path("a.ply"), Path("all.ply"), ["label"])
        nearest = brute_force_nearest(points[kept], points)
        assert_array_equal(read_ply("all.ply", 4), np.column_stack([points, nearest]))
        largest = np.linalg.norm(points - points[kept][nearest], axis=1).max()
        self.assertAlmostEqual(summary["largest_distance"], largest)
