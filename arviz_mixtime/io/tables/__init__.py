"""Plain tables of draws, one row a draw: data frames and text files."""

from arviz_mixtime.io.tables._frames import is_frame, is_parquet
from arviz_mixtime.io.tables._read import check_step_size, read_tables, run_from_frame
from arviz_mixtime.io.tables._roles import Columns, Roles, check_roles
