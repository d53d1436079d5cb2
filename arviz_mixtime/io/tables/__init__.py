"""Plain tables of draws, one row a draw: data frames and text files."""

from arviz_mixtime.io.tables._coda import coda_files, read_coda
from arviz_mixtime.io.tables._frames import check_step_size, read_tables, run_from_frame
from arviz_mixtime.io.tables._other_frames import is_frame, is_parquet
from arviz_mixtime.io.tables._roles import Columns, Roles, check_roles
